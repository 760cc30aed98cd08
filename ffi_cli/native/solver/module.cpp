// The Python side of the solver. _solver.pyi documents it.
#include <nanobind/nanobind.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/set.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <cstdlib>
#include <memory>
#include <set>

#include "bindings.hpp"
#include "circuit_module.hpp"
#include "lattice.hpp"
#include "plan.hpp"
#include "program.hpp"

using namespace ffi;

namespace {

using Numbers = std::vector<int>;

Key pack(const Equations& equations, const Numbers& indices) {
  if (int(indices.size()) != equations.size) throw std::invalid_argument("number of indices");
  return equations.pack(indices);
}

Numbers unpack(const Equations& equations, Key key) {
  const Indices indices = equations.unpack(key);
  return {indices.begin(), indices.begin() + equations.size};
}

bool has_avx2() {
#ifdef FFI_AVX2
  return __builtin_cpu_supports("avx2");
#else
  return false;
#endif
}

void replay(Array<1> code, Array<1> slots, Array<1> list_starts, Array<1> list_columns,
            std::size_t slot_count, Array<2> parameters, u32 prime, Array<3, u32> values,
            Array<1, bool> ok, [[maybe_unused]] int bits) {
  struct alignas(32) Slot {
    u32 lanes[kLanes];
  };
  const Program program{code.data(),         code.data() + code.size(), slots.data(),
                        list_starts.data(),  list_columns.data(),       u32(parameters.shape(1)),
                        u32(values.shape(1)), u32(values.shape(2))};
  std::unique_ptr<Slot[]> memory(new Slot[slot_count]), sums(new Slot[2 * program.columns]);
  auto run = replay_portable;
#ifdef FFI_AVX2
  if (bits >= 256 && has_avx2()) run = replay_avx2;
#endif
  for (std::size_t first = 0; first < parameters.shape(0); first += kLanes)
    run(program, {prime, std::min(kLanes, parameters.shape(0) - first),
                  parameters.data() + first * program.parameters,
                  values.data() + first * program.rows * program.columns, ok.data() + first,
                  memory.get(), sums.get()});
}

void combine(Array<2> terms, Array<2> coefficients, Array<3> vectors, Array<1> columns, u32 prime,
             Array<3, u32> out) {
  const std::size_t width = vectors.shape(2), count = terms.shape(0);
  const u64 bound = u64{prime} * prime;
  std::vector<u64> sums(width);
  for (std::size_t n = 0; n < out.shape(0); ++n)
    for (std::size_t i = 0; i < count; ++i) {
      const u64 factor = coefficients(n, terms(i, 1));
      const u32* vector = vectors.data() + (n * vectors.shape(1) + terms(i, 2)) * width;
      for (std::size_t k = 0; k < width; ++k) {
        const u64 sum = sums[k] + factor * vector[k];
        sums[k] = std::min(sum, sum - bound);
      }
      if (i + 1 < count && terms(i + 1, 0) == terms(i, 0)) continue;
      for (std::size_t k = 0; k < width; sums[k++] = 0)
        if (sums[k]) {
          u32& target = out(n, terms(i, 0), columns(k));
          target = u32((target + sums[k]) % prime);
        }
    }
}

void table_entries(Array<4> series, u32 prime, Array<1> valuations, Array<1> entries,
                   Array<2, u32> out, Array<1, bool> ok) {
  const std::size_t rows = series.shape(1), size = series.shape(2) * series.shape(3);
  for (std::size_t n = 0; n < series.shape(0); ++n) {
    Lattice lattice(u32(series.shape(2)), u32(series.shape(3)), prime);
    for (std::size_t row = 0; row < rows; ++row) lattice.insert(series.data() + (n * rows + row) * size);
    ok(n) &= std::equal(lattice.valuations.begin(), lattice.valuations.end(), valuations.data());
    const std::vector<u32> table = lattice.solutions();
    for (std::size_t i = 0; i < entries.size(); ++i) out(n, i) = table.at(entries(i));
  }
}

void bind_sector_system(nb::module_& m) {
  nb::class_<SectorSystem>(m, "SectorSystem")
      .def(nb::init<const Equations&, Sector>(), nb::keep_alive<1, 2>())
      .def_ro("operations", &SectorSystem::operations)
      .def("seed", &SectorSystem::seed, Unlocked())
      .def("irreducible",
           [](const SectorSystem& system, int dots, int rank) {
             std::vector<Numbers> found;
             for (Key key : system.irreducible(dots, rank)) found.push_back(unpack(system.equations(), key));
             return found;
           })
      .def("reduce",
           [](SectorSystem& system, const std::vector<std::pair<Numbers, u64>>& terms) {
             Sum sum;
             for (auto& [indices, value] : terms) sum.push_back({pack(system.equations(), indices), value});
             std::vector<std::pair<Numbers, u64>> rest;
             for (auto [key, value] : system.reduce(sum))
               rest.push_back({unpack(system.equations(), key), value});
             return rest;
           })
      .def_ro("seeds", &SectorSystem::seeds);
}

void bind_plan(nb::module_& m) {
  nb::class_<Witness>(m, "Witness")
      .def_ro("identities", &Witness::identities)
      .def_ro("masters", &Witness::masters)
      .def_ro("rows", &Witness::rows);
  nb::class_<Images>(m, "Images").def(nb::init<decltype(Images::of)>());
  nb::class_<Plan>(m, "Plan")
      .def(
          "__init__",
          [](Plan* plan, const Equations& equations, const std::vector<Sector>& nonzero,
             const std::vector<Numbers>& masters, const std::vector<u64>& factors) {
            std::vector<Key> keys;
            for (auto& master : masters) keys.push_back(pack(equations, master));
            new (plan) Plan(equations, nonzero, keys, factors);
          },
          nb::keep_alive<1, 2>())
      .def("add_term",
           [](Plan& plan, u32 row, const Numbers& indices, u32 factor) {
             plan.add_term(row, pack(plan.equations(), indices), factor);
           })
      .def("add_equation",
           [](Plan& plan, u32 row, const Numbers& seed, u32 identity) {
             const Equations& equations = plan.equations();
             plan.add_equation(row, {pack(equations, seed), &equations.identities.at(identity)});
           })
      .def("demand",
           [](Plan& plan, Sector sector) {
             std::set<std::pair<int, int>> grades;
             for (auto [key, weight] : plan.demand(sector)) {
               const u32 grade = plan.equations().grade(key);
               grades.insert({grade >> 16, grade & 0xFFFF});
             }
             return grades;
           }, Unlocked())
      .def("waiting", &Plan::waiting)
      .def("seed_near", &Plan::seed_near, Unlocked())
      .def("settle", &Plan::settle, Unlocked())
      .def("image_length", &Plan::image_length, Unlocked())
      .def("transfer", &Plan::transfer, Unlocked())
      .def("witness", &Plan::witness, Unlocked())
      .def("link", [](Plan& plan) {
        Recording r;
        {
          nb::gil_scoped_release unlocked;
          r = plan.link();
        }
        return nb::make_tuple(to_numpy(std::move(r.code)), to_numpy(std::move(r.slots)),
                              to_numpy(std::move(r.list_starts)),
                              to_numpy(std::move(r.list_columns)), r.slot_count, r.multiplications);
      });
}

void bind_lattice(nb::module_& m) {
  nb::class_<Lattice>(m, "Lattice")
      .def(nb::init<u32, u32, u32>())
      .def_ro("valuations", &Lattice::valuations)
      .def(
          "insert",
          [](Lattice& lattice, Array<3> vectors) {
            const std::size_t size = vectors.shape(1) * vectors.shape(2);
            std::vector<std::size_t> grown;
            for (std::size_t i = 0; i < vectors.shape(0); ++i)
              if (lattice.insert(vectors.data() + i * size)) grown.push_back(i);
            return grown;
          },
          Unlocked())
      .def("solutions", [](const Lattice& lattice) { return to_numpy(lattice.solutions()); });
}

}  // namespace

NB_MODULE(_solver, m) {
  nb::set_leak_warnings(false);
  m.attr("LANES") = kLanes;
  m.attr("LARGEST_WEIGHT") = kLargestWeight;
  nb::class_<Equations>(m, "Equations")
      .def(nb::init<int, u64, std::vector<u64>>())
      .def("add_term", &Equations::add_term);
  bind_sector_system(m);
  bind_plan(m);
  bind_circuit(m);
  bind_lattice(m);
  m.def("has_avx2", has_avx2);
  m.def("replay", replay, Unlocked());
  m.def("combine", combine, Unlocked());
  m.def("table_entries", table_entries, Unlocked());
}
