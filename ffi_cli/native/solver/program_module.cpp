// The Python side of tapes and circuits. _solver.pyi describes each name.
#include <memory>

#include "common/processor.hpp"
#include "validation.hpp"

namespace ffi {
namespace {

// Takes the samples LANES at a time through a tape or a circuit.
template <Size LANES, class Run>
void run_batches(Size slot_count, u32 prime, const Input<2>& inputs, u32* outputs,
                 Size output_width, const Output<1, bool>& ok, Run run) {
  struct alignas(LANES * sizeof(u32)) Slot {
    u32 lanes[LANES];
  };
  nb::gil_scoped_release unlocked;
  const Field field(prime);
  const Size samples = inputs.shape(0), input_width = inputs.shape(1);
  require_shape(ok, {samples});
  const std::unique_ptr<Slot[]> memory(new Slot[slot_count]);
  for (Size first = 0; first < samples; first += LANES) {
    run({field, std::min(LANES, samples - first), input_width, output_width,
         inputs.data() + first * input_width, outputs + first * output_width, ok.data() + first,
         memory.get()});
  }
}

void replay(const Input<1>& code, const Input<1>& slots, const Input<1>& list_starts,
            const Input<1>& list_columns, Size slot_count, const Input<2>& parameters, u32 prime,
            const Output<3>& values, const Output<1, bool>& ok, int vector_bits) {
  const Size rows = values.shape(1), columns = values.shape(2);
  require_shape(values, {parameters.shape(0)});
  const Tape tape = checked_tape(code, slots, list_starts, list_columns, slot_count,
                                 parameters.shape(1), rows, columns);
  const auto kernel = fastest(replay_portable, ON_X86(replay_avx2), nullptr, vector_bits);
  run_batches<TAPE_LANES>(slot_count + 2 * columns, prime, parameters, values.data(),
                          rows * columns, ok, [&](const Batch& batch) { kernel(tape, batch); });
}

void run_steps(const Input<1>& code, u32 slot_count, const Input<2>& points, u32 prime,
               const Output<2>& values, const Output<1, bool>& ok, int vector_bits) {
  require_shape(values, {points.shape(0)});
  check_steps(code, slot_count, points.shape(1), values.shape(1));
  const auto kernel =
      fastest(run_steps_portable, ON_X86(run_steps_avx2), ON_X86(run_steps_avx512), vector_bits);
  run_batches<STEP_LANES>(slot_count, prime, points, values.data(), values.shape(1), ok,
                          [&](const Batch& batch) { kernel(code.begin(), code.end(), batch); });
}

auto schedule(const Input<1, u8>& kinds, const Input<1>& starts, const Input<1>& operands,
              const Input<1>& results) {
  const Circuit circuit = checked_circuit(kinds, starts, operands);
  Steps steps = Scheduler(circuit, results.data(), results.size()).run();
  return nb::make_tuple(to_numpy(std::move(steps.code)), to_numpy(std::move(steps.variables)),
                        steps.slots, steps.multiplications);
}

auto node_values(const Input<1, u8>& kinds, const Input<1>& starts, const Input<1>& operands,
                 u64 prime, const Input<1, u64>& variables) {
  const Circuit circuit = checked_circuit(kinds, starts, operands);
  require_index(all_below(variables, prime), "a residue is not below the prime");
  return to_numpy(evaluate(circuit, LearningField(prime), {variables.begin(), variables.end()}));
}

// The methods of CircuitBuilder, on arrays.

void require_nodes(const CircuitBuilder& builder, const Input<1>& nodes) {
  require_index(all_below(nodes, builder.size()), "the circuit has no such node");
}

template <class Numbers, class Function>
auto map_to_numpy(const Numbers& numbers, Function function) {
  std::vector<decltype(function(0))> results(numbers.size());
  std::transform(numbers.begin(), numbers.end(), results.begin(), function);
  return to_numpy(std::move(results));
}

auto variables(CircuitBuilder& builder, u32 position, const Input<1, u64>& values) {
  builder.field.require_residues(values);
  return map_to_numpy(values, [&](u64 value) { return builder.variable(position++, value); });
}

auto values(const CircuitBuilder& builder, const Input<1>& nodes) {
  require_nodes(builder, nodes);
  return map_to_numpy(nodes, [&](u32 node) { return builder.value(node); });
}

auto integers(CircuitBuilder& builder, const Input<1, i32>& values) {
  return map_to_numpy(values, [&](int value) { return builder.integer(value); });
}

auto inverses(CircuitBuilder& builder, const Input<1>& operands) {
  require_nodes(builder, operands);
  return map_to_numpy(operands, [&](u32 node) { return builder.inverse(node); });
}

auto products(CircuitBuilder& builder, const Input<1>& starts, const Input<1>& left,
              const Input<1>& right) {
  require_shape(right, {left.size()});
  require_starts(starts, left.size());
  require_nodes(builder, left);
  require_nodes(builder, right);
  Words sums(starts.size() - 1), pairs;
  for (Size i = 0; i < sums.size(); ++i) {
    pairs.clear();
    for (u32 at = starts(i); at < starts(i + 1); ++at) append(pairs, {left(at), right(at)});
    sums[i] = builder.products(pairs);
  }
  return to_numpy(std::move(sums));
}

void follow(CircuitBuilder& builder, const Input<1>& code, const Input<1>& slots,
            const Input<1>& list_starts, const Input<1>& list_columns, Size slot_count,
            const Input<1>& parameters, const Output<2>& results) {
  require_nodes(builder, parameters);
  const Tape tape = checked_tape(code, slots, list_starts, list_columns, slot_count,
                                 parameters.size(), results.shape(0), results.shape(1));
  nb::gil_scoped_release unlocked;
  Words memory(parameters.begin(), parameters.end());
  memory.resize(slot_count);
  walk(tape,
       Follower{builder, std::move(memory), std::vector<Words>(tape.columns + 1), results.data()});
}

auto extract(const CircuitBuilder& builder, const Output<1>& results) {
  CircuitArrays part = builder.extract(results.data(), results.size());
  return nb::make_tuple(to_numpy(std::move(part.kinds)), to_numpy(std::move(part.starts)),
                        to_numpy(std::move(part.operands)));
}

}  // namespace

void bind_programs(nb::module_& module) {
  module.attr("LANES") = TAPE_LANES;
  module.attr("STEP_LANES") = STEP_LANES;
  module.def("has_avx2", has_avx2);
  module.def("replay", replay);
  module.def("run_steps", run_steps);
  module.def("steps_for", schedule);
  module.def("node_values", node_values);
  nb::class_<CircuitBuilder>(module, "CircuitBuilder")
      .def(nb::init<u64>())
      .def("variables", variables)
      .def("values", values)
      .def("integers", integers)
      .def("products", products)
      .def("inverses", inverses)
      .def("follow", follow)
      .def("extract", extract);
}

}  // namespace ffi
