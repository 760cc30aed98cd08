// Inverts many numbers with one exponentiation, by Montgomery's trick. Tapes and circuits use it.
#pragma once
#include "field.hpp"

namespace ffi {

// For each pair (a, b) of slots, sets a = -1/b. No a may be one of the b. `check` is shown the
// product of all the b, up to its sign, which is zero in the lanes that divide by zero.
template <class Slot, class Product, class Check>
void invert_together(Slot* memory, const u32* pairs, u32 count, u32 prime, const Slot& minus_one,
                     Product product, Check check) {
  Slot all = minus_one, inverse = minus_one;
  for (u32 i = 0; i < count; ++i) {
    memory[pairs[2 * i]] = all;
    all = product(all, memory[pairs[2 * i + 1]]);
  }
  check(all);
  for (u32 power = prime - 2; power; power >>= 1, all = product(all, all))
    if (power & 1) inverse = product(inverse, all);
  for (u32 i = count; i-- > 0;) {
    Slot& result = memory[pairs[2 * i]];
    result = product(result, inverse);
    inverse = product(inverse, memory[pairs[2 * i + 1]]);
  }
}

}  // namespace ffi
