// Does the operations of a tape on a batch of samples. A sum of products is reduced only once, at
// its end.
#pragma once
#include "machine.hpp"

namespace ffi {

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

}  // namespace ffi
