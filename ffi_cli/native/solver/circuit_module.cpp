#include "circuit_module.hpp"

#include <algorithm>
#include <memory>

#include "bindings.hpp"
#include "circuit.hpp"

namespace ffi {
namespace {

template <class Make>
auto nodes(std::size_t count, Make make) {
  std::vector<u32> made(count);
  for (std::size_t i = 0; i < count; ++i) made[i] = make(i);
  return to_numpy(std::move(made));
}

void run(Array<1> code, u32 slots, Array<2> points, u32 prime, Array<2, u32> values,
         Array<1, bool> ok, void (*kernel)(const StepBatch&)) {
  struct alignas(128) Slot {
    u32 lanes[kStepLanes];
  };
  const std::size_t count = points.shape(0), variables = points.shape(1), results = values.shape(1);
  if (values.shape(0) != count || ok.size() != count)
    throw std::invalid_argument("the shapes of the arrays do not match");
  std::unique_ptr<Slot[]> memory(new Slot[slots]);
  for (std::size_t first = 0; first < count; first += kStepLanes)
    kernel({code.data(), code.data() + code.size(), prime, std::min(kStepLanes, count - first),
            variables, results, points.data() + first * variables, values.data() + first * results,
            ok.data() + first, memory.get()});
}

auto kernel_within([[maybe_unused]] int bits) {
#ifdef FFI_AVX2
  if (bits >= 512 && __builtin_cpu_supports("avx512f")) return run_steps_avx512;
  if (bits >= 256 && __builtin_cpu_supports("avx2")) return run_steps_avx2;
#endif
  return run_steps_portable;
}

void bind_builder(nb::module_& m) {
  nb::class_<CircuitBuilder>(m, "CircuitBuilder")
      .def(nb::init<u64>())
      .def("variables",
           [](CircuitBuilder& builder, u32 first, Array<1, const u64> values) {
             return nodes(values.size(),
                          [&](std::size_t i) { return builder.variable(first + u32(i), values(i)); });
           })
      .def("values",
           [](const CircuitBuilder& builder, Array<1> nodes) {
             std::vector<u64> values(nodes.size());
             for (std::size_t i = 0; i < values.size(); ++i) values[i] = builder.value(nodes(i));
             return to_numpy(std::move(values));
           })
      .def("integers",
           [](CircuitBuilder& builder, Array<1, const std::int32_t> values) {
             return nodes(values.size(), [&](std::size_t i) { return builder.integer(values(i)); });
           })
      .def("products",
           [](CircuitBuilder& builder, Array<1> starts, Array<1> left, Array<1> right) {
             std::vector<u32> pairs;
             return nodes(starts.size() - 1, [&](std::size_t i) {
               pairs.clear();
               for (u32 at = starts(i); at < starts(i + 1); ++at)
                 pairs.insert(pairs.end(), {left(at), right(at)});
               return builder.products(pairs);
             });
           })
      .def("inverses",
           [](CircuitBuilder& builder, Array<1> operands) {
             return nodes(operands.size(), [&](std::size_t i) { return builder.inverse(operands(i)); });
           })
      .def(
          "follow",
          [](CircuitBuilder& builder, Array<1> code, Array<1> slots, Array<1> list_starts,
             Array<1> list_columns, std::size_t slot_count, Array<1> parameters,
             Array<2, u32> results) {
            const Program tape{code.data(),           code.data() + code.size(), slots.data(),
                               list_starts.data(),    list_columns.data(),  u32(parameters.size()),
                               u32(results.shape(0)), u32(results.shape(1))};
            builder.follow(tape, slot_count, parameters.data(), results.data());
          },
          Unlocked())
      .def("extract", [](const CircuitBuilder& builder, Array<1, u32> results) {
        CircuitArrays part = builder.extract(results.data(), results.size());
        return nb::make_tuple(to_numpy(std::move(part.kinds)), to_numpy(std::move(part.starts)),
                              to_numpy(std::move(part.operands)));
      });
}

}  // namespace

void bind_circuit(nb::module_& m) {
  m.attr("STEP_LANES") = kStepLanes;
  bind_builder(m);
  m.def("steps_for", [](Array<1, const std::uint8_t> kinds, Array<1> starts, Array<1> operands,
                        Array<1> results) {
    const Circuit circuit{kinds.data(), starts.data(), operands.data(), u32(kinds.size())};
    Steps steps = steps_for(circuit, results.data(), u32(results.size()));
    return nb::make_tuple(to_numpy(std::move(steps.code)), to_numpy(std::move(steps.variables)),
                          steps.slots, steps.multiplications);
  });
  m.def("node_values", [](Array<1, const std::uint8_t> kinds, Array<1> starts, Array<1> operands,
                          u64 prime, Array<1, const u64> variables) {
    const Circuit circuit{kinds.data(), starts.data(), operands.data(), u32(kinds.size())};
    return to_numpy(evaluate(circuit, LearningField(prime), variables.data()));
  });
  m.def(
      "run_steps",
      [](Array<1> code, u32 slots, Array<2> points, u32 prime, Array<2, u32> values,
                Array<1, bool> ok, int bits) {
        run(code, slots, points, prime, values, ok, kernel_within(bits));
      },
      Unlocked());
}

}  // namespace ffi
