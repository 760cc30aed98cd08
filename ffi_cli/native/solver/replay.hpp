// Runs a program on a batch of samples. `Field` does arithmetic on all lanes at once, in
// Montgomery form, with wide sums that are reduced only once.
#pragma once
#include "inversion.hpp"
#include "program.hpp"

namespace ffi {

inline constexpr u32 inverse_modulo_word(u32 odd) {
  u32 inverse = odd;
  for (int i = 0; i < 4; ++i) inverse *= 2 - odd * inverse;
  return inverse;
}

template <class Field>
class Replay {
  using Lanes = typename Field::Lanes;
  using Wide = typename Field::Wide;

 public:
  Replay(const Program& program, const Batch& batch)
      : program_(program),
        batch_(batch),
        field_(batch.prime),
        memory_(static_cast<Lanes*>(batch.memory)),
        sums_(static_cast<Wide*>(batch.sums)),
        code_(program.code),
        slots_(program.slots) {}

  void run() {
    const u64 word = (u64{1} << 32) % batch_.prime;
    const Lanes to_montgomery = Field::splat(u32(word * word % batch_.prime));
    u32 numbers[kLanes];
    for (u32 i = 0; i < program_.parameters; ++i) {
      for (std::size_t lane = 0; lane < kLanes; ++lane)
        numbers[lane] = batch_.parameters[lane % batch_.count * program_.parameters + i];
      memory_[i] = product(Field::load(numbers), to_montgomery);
    }
    while (code_ != program_.code_end) {
      const u32 operation = *code_++, first = *code_++;
      if (operation == kDot) {
        memory_[*slots_] = field_.reduce(accumulate(Field::zero(), slots_ + 1, first, 0));
        slots_ += 1 + 2 * first;
      } else if (operation == kCombine) {
        combine(first);
      } else if (operation == kInvert) {
        invert(first);
      } else if (operation == kOutput) {
        output(first);
      } else {
        const u32 value = std::int32_t(first) < 0 ? first + batch_.prime : first;
        memory_[*slots_++] = product(Field::splat(value), to_montgomery);
      }
    }
  }

 private:
  Lanes product(Lanes a, Lanes b) const {
    return field_.reduce(Field::add_product(Field::zero(), a, b));
  }

  Wide accumulate(Wide sum, const u32* pairs, u32 count, u32 offset) const {
    const Lanes *scalars = memory_, *vectors = memory_ + offset;
    for (; count >= 2; count -= 2, pairs += 4) {
      sum = Field::add_product(sum, scalars[pairs[0]], vectors[pairs[1]]);
      sum = field_.trim(Field::add_product(sum, scalars[pairs[2]], vectors[pairs[3]]));
    }
    return count ? field_.trim(Field::add_product(sum, scalars[pairs[0]], vectors[pairs[1]])) : sum;
  }

  const u32* columns(u32 list) const { return program_.list_columns + program_.list_starts[list]; }
  u32 width(u32 list) const { return program_.list_starts[list + 1] - program_.list_starts[list]; }

  void combine(u32 list) {
    Lanes* result = memory_ + *slots_++;
    const u32 *own = columns(list), size = width(list);
    for (u32 k = 0; k < size; ++k) sums_[own[k]] = Field::zero();
    for (u32 groups = *code_++; groups; --groups, code_ += 2) {
      const u32 *used = columns(code_[0]), count = code_[1];
      for (u32 k = 0, end = width(code_[0]); k < end; ++k)
        sums_[used[k]] = accumulate(sums_[used[k]], slots_, count, k);
      slots_ += 2 * count;
    }
    for (u32 k = 0; k < size; ++k) result[k] = field_.reduce(sums_[own[k]]);
  }

  void invert(u32 count) {
    const Lanes minus_one = product(Field::splat(batch_.prime - 1), Field::splat(square_of_word()));
    auto times = [this](Lanes a, Lanes b) { return product(a, b); };
    invert_together(memory_, slots_, count, batch_.prime, minus_one, times, [this](Lanes all) {
      u32 numbers[kLanes];
      Field::store(all, numbers);
      for (std::size_t lane = 0; lane < batch_.count; ++lane) batch_.ok[lane] &= numbers[lane] != 0;
    });
    slots_ += 2 * count;
  }

  u32 square_of_word() const { return u32((u128{1} << 64) % batch_.prime); }

  void output(u32 row) {
    const u32 list = *code_++;
    const Lanes* vector = memory_ + *slots_++;
    u32 numbers[kLanes];
    for (u32 k = 0; k < width(list); ++k) {
      Field::store(product(vector[k], Field::splat(1)), numbers);
      for (std::size_t lane = 0; lane < batch_.count; ++lane)
        batch_.values[(lane * program_.rows + row) * program_.columns + columns(list)[k]] =
            numbers[lane];
    }
  }

  const Program& program_;
  const Batch& batch_;
  const Field field_;
  Lanes* const memory_;
  Wide* const sums_;
  const u32 *code_, *slots_;
};

}  // namespace ffi
