// Runs the steps of a circuit on a batch of samples. program.hpp has their format.
#pragma once
#include "machine.hpp"

namespace ffi {

// Sets result = Σ a·b over one or more pairs of slots.
template <Size VECTORS, class Arithmetic, class Slot>
void sum_products(const Arithmetic& field, const Slot* memory, const u32* pairs, u32 count,
                  Slot& result) {
  using Sum = typename Arithmetic::Sum;
  Sum sums[VECTORS];
  const Slot &first = memory[pairs[0]], &second = memory[pairs[1]];
  for (Size v = 0; v < VECTORS; ++v) sums[v] = field.add_product(Sum{}, first.at[v], second.at[v]);
  pairs += 2;
  for (--count; count >= 2; count -= 2, pairs += 4) {
    const Slot &a = memory[pairs[0]], &b = memory[pairs[1]];
    const Slot &c = memory[pairs[2]], &d = memory[pairs[3]];
    for (Size v = 0; v < VECTORS; ++v) {
      const auto sum = field.add_product(sums[v], a.at[v], b.at[v]);
      sums[v] = field.trim(field.add_product(sum, c.at[v], d.at[v]));
    }
  }
  if (count) {
    const Slot &a = memory[pairs[0]], &b = memory[pairs[1]];
    for (Size v = 0; v < VECTORS; ++v) {
      sums[v] = field.trim(field.add_product(sums[v], a.at[v], b.at[v]));
    }
  }
  for (Size v = 0; v < VECTORS; ++v) result.at[v] = field.over_r(sums[v]);
}

template <class Arithmetic>
void run_steps(const u32* code, const u32* end, const Batch& batch) {
  const Machine<Arithmetic, STEP_LANES> machine(batch);
  const Arithmetic field = machine.field;  // copies stay in registers
  const auto memory = machine.memory;
  while (code != end) {
    const u32 kind = *code & KIND_MASK, count = *code >> KIND_BITS;
    if (kind == PRODUCTS) {
      sum_products<decltype(machine)::VECTORS>(field, memory, code + 2, count, memory[code[1]]);
      code += 2 + 2 * count;
    } else if (kind == INVERSE) {
      machine.invert(code + 1, count);
      code += 1 + 2 * count;
    } else {
      if (kind == VARIABLE) machine.read(code[1], code[2]);
      if (kind == INTEGER) machine.set_integer(code[1], code[2]);
      if (kind == RESULT) machine.write(code[1], code[2]);
      code += 3;
    }
  }
}

}  // namespace ffi
