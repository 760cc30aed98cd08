// The Python side of the elimination and the lattice. _solver.pyi describes each name.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/set.h>

#include "common/bindings.hpp"
#include "lattice.hpp"
#include "plan.hpp"

namespace ffi {

void bind_programs(nb::module_& module);  // in program_module.cpp

namespace {

using TermList = std::vector<std::pair<IndexList, u64>>;

IndexList unpack(const Identities& equations, Key key) {
  const Indices indices = equations.unpack(key);
  return {indices.begin(), indices.begin() + equations.size};
}

std::vector<IndexList> irreducible(const SectorSystem& system, int dots, int rank) {
  std::vector<IndexList> found;
  for (Key key : system.irreducible(dots, rank)) found.push_back(unpack(system.equations, key));
  return found;
}

TermList reduce(SectorSystem& system, const TermList& terms) {
  IntegralSum sum;
  for (const auto& [indices, value] : terms) {
    require(value < system.equations.field.prime(), "a residue is not below the prime");
    sum.push_back({system.equations.pack(indices), value});
  }
  TermList rest;
  for (auto [key, value] : system.reduce(sum)) {
    rest.push_back({unpack(system.equations, key), value});
  }
  return rest;
}

auto demanded_grades(Plan& plan, Sector sector) {
  std::set<std::pair<int, int>> grades;
  for (auto [key, weight] : plan.demand(sector)) {
    const u32 grade = plan.equations.grade(key);
    grades.insert({grade >> 16, grade & 0xFFFF});
  }
  return grades;
}

auto link_plan(Plan& plan) {
  Recording tape;
  {
    nb::gil_scoped_release unlocked;
    tape = plan.link();
  }
  return nb::make_tuple(to_numpy(std::move(tape.code)), to_numpy(std::move(tape.slots)),
                        to_numpy(std::move(tape.list_starts)),
                        to_numpy(std::move(tape.list_columns)), tape.slot_count,
                        tape.multiplications);
}

// Consecutive terms of one row are added up before anything is divided by the prime.
void combine(const Input<2>& terms, const Input<2>& coefficients, const Input<3>& vectors,
             const Input<1>& columns, u32 prime, const Output<3>& out) {
  const Field field(prime);
  const Size samples = out.shape(0), width = columns.size(), count = terms.shape(0);
  require_shape(terms, {count, 3});
  require_shape(coefficients, {samples});
  require_shape(vectors, {samples, vectors.shape(1), width});
  require_index(all_below(columns, out.shape(2)), "a column lies beyond the result");
  for (const u32* term = terms.begin(); term != terms.end(); term += 3) {
    require_index(
        term[0] < out.shape(1) && term[1] < coefficients.shape(1) && term[2] < vectors.shape(1),
        "a term lies beyond the arrays");
  }
  LongWords sums(width);
  for (Size n = 0; n < samples; ++n) {
    for (const u32 *term = terms.begin(), *end = terms.end(); term != end; term += 3) {
      const u32 row = term[0], factor = coefficients(n, term[1]);
      const u32* vector = vectors.data() + (n * vectors.shape(1) + term[2]) * width;
      for (Size k = 0; k < width; ++k) field.accumulate(sums[k], factor, vector[k]);
      if (term + 3 != end && term[3] == row) continue;
      for (Size k = 0; k < width; ++k) {
        if (!sums[k]) continue;
        u32& target = out(n, row, columns(k));
        target = field.residue(target + sums[k]);
        sums[k] = 0;
      }
    }
  }
}

std::vector<Size> insert(Lattice& lattice, const Input<3>& vectors) {
  require_shape(vectors, {vectors.shape(0), lattice.columns, lattice.orders});
  std::vector<Size> grown;
  for (Size i = 0; i < vectors.shape(0); ++i) {
    if (lattice.insert(vectors.data() + i * lattice.columns * lattice.orders)) grown.push_back(i);
  }
  return grown;
}

void table_entries(const Input<4>& series, u32 prime, const Input<1>& valuations,
                   const Input<1>& entries, const Output<2>& out, const Output<1, bool>& ok) {
  const Size samples = series.shape(0), rows = series.shape(1);
  const Size columns = series.shape(2), orders = series.shape(3), size = columns * orders;
  require_shape(valuations, {columns});
  require_shape(out, {samples, entries.size()});
  require_shape(ok, {samples});
  require_index(all_below(entries, size * size), "an entry lies beyond the table");
  for (Size n = 0; n < samples; ++n) {
    Lattice lattice(columns, orders, prime);
    for (Size row = 0; row < rows; ++row) lattice.insert(series.data() + (n * rows + row) * size);
    ok(n) &= std::equal(valuations.begin(), valuations.end(), lattice.valuations.begin());
    const Words table = lattice.solutions();
    u32* next = out.data() + n * entries.size();
    for (u32 entry : entries) *next++ = table[entry];
  }
}

}  // namespace

NB_MODULE(_solver, module) {
  nb::set_leak_warnings(false);
  module.attr("LARGEST_WEIGHT") = LARGEST_WEIGHT;
  nb::class_<Identities>(module, "Identities")
      .def(nb::init<int, u64, LongWords>())
      .def("add_term", &Identities::add_term);

  nb::class_<SectorSystem>(module, "SectorSystem")
      .def(nb::init<const Identities&, Sector>(), nb::keep_alive<1, 2>())
      .def_ro("operations", &SectorSystem::operations)
      .def_ro("seeds", &SectorSystem::seeds)
      .def("seed", &SectorSystem::seed, Unlocked())
      .def("irreducible", irreducible)
      .def("reduce", reduce);

  nb::class_<Witness>(module, "Witness")
      .def_ro("identities", &Witness::identities)
      .def_ro("masters", &Witness::masters)
      .def_ro("rows", &Witness::rows);

  nb::class_<Images>(module, "Images").def(nb::init<decltype(Images::of)>());

  nb::class_<Plan>(module, "Plan")
      .def(nb::init<const Identities&, std::vector<Sector>, std::vector<IndexList>, LongWords>(),
           nb::keep_alive<1, 2>())
      .def("add_term", &Plan::add_term)
      .def("add_equation", &Plan::add_equation)
      .def("demand", demanded_grades, Unlocked())
      .def("waiting", &Plan::waiting)
      .def("seed_near", &Plan::seed_near, Unlocked())
      // A block points to the identities of the system that it was recorded from.
      .def("settle", &Plan::settle, nb::keep_alive<1, 3>(), Unlocked())
      .def("image_length", &Plan::image_length, Unlocked())
      .def("transfer", &Plan::transfer, Unlocked())
      .def("witness", &Plan::witness, Unlocked())
      .def("link", link_plan);

  nb::class_<Lattice>(module, "Lattice")
      .def(nb::init<u32, u32, u32>())
      .def_ro("valuations", &Lattice::valuations)
      .def("insert", insert, Unlocked())
      .def("solutions", [](const Lattice& lattice) { return to_numpy(lattice.solutions()); });

  module.def("combine", combine, Unlocked());
  module.def("table_entries", table_entries, Unlocked());
  bind_programs(module);
}

}  // namespace ffi
