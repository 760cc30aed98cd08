// Runs tapes and the steps of circuits on a batch of samples. program.hpp has their formats.
//
// `Arithmetic` is VectorField or its portable twin. Each slot holds its numbers times R.
#pragma once
#include "program.hpp"

namespace ffi {

// What the two runners share: the slots, and how numbers get in and out.
template <class Arithmetic, Size LANES>
class Machine {
  using Lanes = typename Arithmetic::Lanes;

 public:
  static constexpr Size VECTORS = LANES * sizeof(u32) / sizeof(Lanes);
  struct Slot {
    Lanes at[VECTORS];
  };

  explicit Machine(const Batch& batch)
      : field(batch.field), memory(static_cast<Slot*>(batch.memory)), batch_(batch) {}

  // Lanes without a sample repeat the first one.
  void read(u32 slot, Size position) const {
    u32 numbers[LANES];
    for (Size lane = 0; lane < LANES; ++lane) {
      numbers[lane] =
          batch_.inputs[(lane < batch_.count ? lane : 0) * batch_.input_width + position];
    }
    Slot plain;
    __builtin_memcpy(&plain, numbers, sizeof plain);
    memory[slot] = product(plain, splat(batch_.field.r_squared));
  }

  void write(u32 slot, Size position) const {
    for_each_sample(product(memory[slot], splat(1)), [&](Size sample, u32 number) {
      batch_.outputs[sample * batch_.output_width + position] = number;
    });
  }

  void set_integer(u32 slot, i32 value) const {
    const i64 prime = batch_.field.prime;
    const u32 residue = u32(value % prime + (value < 0 ? prime : 0));
    memory[slot] = product(splat(residue), splat(batch_.field.r_squared));
  }

  // For each pair (a, b) of slots, sets a = -1/b. No a may be one of the b.
  // Only the product of all the b is inverted, by Fermat's little theorem (Montgomery's trick).
  void invert(const u32* pairs, u32 count) const {
    const Slot minus_one = splat(batch_.field.prime - batch_.field.r);
    Slot all = minus_one, inverse = minus_one;
    for (u32 i = 0; i < count; ++i) {
      memory[pairs[2 * i]] = all;
      all = product(all, memory[pairs[2 * i + 1]]);
    }
    for_each_sample(all, [&](Size sample, u32 number) { batch_.ok[sample] &= number != 0; });
    for (u32 power = batch_.field.prime - 2; power; power >>= 1) {
      if (power & 1) inverse = product(inverse, all);
      all = product(all, all);
    }
    for (u32 i = count; i-- > 0;) {
      Slot& result = memory[pairs[2 * i]];
      result = product(result, inverse);
      inverse = product(inverse, memory[pairs[2 * i + 1]]);
    }
  }

  const Arithmetic field;
  Slot* const memory;

 private:
  static Slot splat(u32 value) {
    Slot result;
    for (Lanes& lanes : result.at) lanes = Arithmetic::splat(value);
    return result;
  }

  Slot product(const Slot& a, const Slot& b) const {
    Slot result;
    for (Size v = 0; v < VECTORS; ++v) result.at[v] = field.product_over_r(a.at[v], b.at[v]);
    return result;
  }

  template <class Visit>
  void for_each_sample(const Slot& slot, Visit visit) const {
    u32 numbers[LANES];
    __builtin_memcpy(numbers, &slot, sizeof slot);
    for (Size sample = 0; sample < batch_.count; ++sample) visit(sample, numbers[sample]);
  }

  const Batch batch_;
};

// Does the operations of a tape. A sum of products is reduced only once, at its end.
template <class Arithmetic>
class Replay : public Machine<Arithmetic, TAPE_LANES> {
  using Lanes = typename Arithmetic::Lanes;
  using Sum = typename Arithmetic::Sum;

 public:
  Replay(const Tape& tape, const Batch& batch)
      : Replay::Machine(batch),
        slots_(static_cast<Lanes*>(batch.memory)),
        sums_(reinterpret_cast<Sum*>(slots_ + tape.slot_count)) {
    for (u32 i = 0; i < batch.input_width; ++i) this->read(i, i);
    for (Size column = 0; column < tape.columns; ++column) sums_[column] = Sum{};
  }

  void dot(u32 result, const u32* pairs, u32 count) {
    slots_[result] = this->field.over_r(accumulate(Sum{}, pairs, count, 0));
  }

  void add_to_sum(u32 column, const u32* pairs, u32 count, u32 offset) {
    sums_[column] = accumulate(sums_[column], pairs, count, offset);
  }

  void take_sum(u32 result, u32 column) {
    slots_[result] = this->field.over_r(sums_[column]);
    sums_[column] = Sum{};
  }

 private:
  // For each pair of slots, adds a scalar times the entry `offset` of a vector.
  Sum accumulate(Sum sum, const u32* pairs, u32 count, u32 offset) const {
    const Arithmetic& field = this->field;
    const Lanes *scalars = slots_, *vectors = slots_ + offset;
    for (; count >= 2; count -= 2, pairs += 4) {
      sum = field.add_product(sum, scalars[pairs[0]], vectors[pairs[1]]);
      sum = field.trim(field.add_product(sum, scalars[pairs[2]], vectors[pairs[3]]));
    }
    if (!count) return sum;
    return field.trim(field.add_product(sum, scalars[pairs[0]], vectors[pairs[1]]));
  }

  Lanes* const slots_;
  Sum* const sums_;  // one for each column
};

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
