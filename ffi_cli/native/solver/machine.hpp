// What the runners of tapes and of circuits share: the slots, and how numbers get in and out.
//
// `Arithmetic` is VectorField or its portable twin. Each slot holds its numbers times R.
#pragma once
#include "program.hpp"

namespace ffi {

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

}  // namespace ffi
