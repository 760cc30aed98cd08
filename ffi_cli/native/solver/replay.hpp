// Runs a tape on a batch of samples. A sum of products is reduced only once, at its end.
#pragma once
#include "machine.hpp"

namespace ffi {

template <class Arithmetic>
class Replay {
  using Lanes = typename Arithmetic::Lanes;
  using Sum = typename Arithmetic::Sum;

 public:
  Replay(const Tape& tape, const Batch& batch)
      : tape_(tape),
        machine_(batch),
        field_(batch.field),
        memory_(static_cast<Lanes*>(batch.memory)),
        sums_(reinterpret_cast<Sum*>(memory_ + tape.slot_count)),
        code_(tape.code),
        slots_(tape.slots) {
    for (u32 i = 0; i < batch.input_width; ++i) machine_.read(i, i);
  }

  void run() {
    while (code_ != tape_.code_end) {
      const u32 operation = code_[0], argument = code_[1];
      code_ += 2;
      if (operation == DOT) {
        memory_[*slots_] = field_.over_r(accumulate(Sum{}, slots_ + 1, argument, 0));
        slots_ += 1 + 2 * argument;
      } else if (operation == COMBINE) {
        combine(list_of(tape_, argument));
      } else if (operation == INVERT) {
        machine_.invert(slots_, argument);
        slots_ += 2 * argument;
      } else if (operation == OUTPUT) {
        output(argument, list_of(tape_, *code_++));
      } else {
        machine_.memory[*slots_++] = machine_.integer(argument);
      }
    }
  }

 private:
  // For each pair of slots, adds a scalar times the entry `offset` of a vector.
  Sum accumulate(Sum sum, const u32* pairs, u32 count, u32 offset) const {
    const Lanes *scalars = memory_, *vectors = memory_ + offset;
    for (; count >= 2; count -= 2, pairs += 4) {
      sum = field_.add_product(sum, scalars[pairs[0]], vectors[pairs[1]]);
      sum = field_.trim(field_.add_product(sum, scalars[pairs[2]], vectors[pairs[3]]));
    }
    if (!count) return sum;
    return field_.trim(field_.add_product(sum, scalars[pairs[0]], vectors[pairs[1]]));
  }

  void combine(ColumnList own) {
    Lanes* result = memory_ + *slots_++;
    for (u32 k = 0; k < own.size; ++k) sums_[own.columns[k]] = Sum{};
    for (u32 groups = *code_++; groups > 0; --groups) {
      const ColumnList group = list_of(tape_, code_[0]);
      const u32 count = code_[1];
      for (u32 k = 0; k < group.size; ++k) {
        Sum& sum = sums_[group.columns[k]];
        sum = accumulate(sum, slots_, count, k);
      }
      code_ += 2;
      slots_ += 2 * count;
    }
    for (u32 k = 0; k < own.size; ++k) result[k] = field_.over_r(sums_[own.columns[k]]);
  }

  void output(u32 row, ColumnList list) {
    const u32 vector = *slots_++;
    for (u32 k = 0; k < list.size; ++k) {
      machine_.write(vector + k, row * tape_.columns + list.columns[k]);
    }
  }

  const Tape& tape_;
  const Machine<Arithmetic, TAPE_LANES> machine_;
  const Arithmetic field_;
  Lanes* const memory_;
  Sum* const sums_;  // one for each column
  const u32 *code_, *slots_;
};

}  // namespace ffi
