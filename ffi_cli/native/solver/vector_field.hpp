// Montgomery's arithmetic on a vector of residues, multiplied as its even and its odd half.
// `Words` has the vector types and the two instructions that depend on their width.
#pragma once
#include "replay.hpp"

namespace ffi {

template <class Words>
struct VectorField {
  using Lanes = typename Words::Lanes;
  using Pairs = typename Words::Pairs;  // half as many, of 64 bits
  struct Wide {
    Pairs even, odd;
  };

  explicit VectorField(u32 p)
      : prime(splat(p)), inverse(splat(inverse_modulo_word(p))), bound(Lanes(Pairs(prime) << 32)) {}

  static Wide zero() { return {Pairs{}, Pairs{}}; }
  static Lanes splat(u32 value) { return Lanes{} + value; }
  static Lanes load(const u32* numbers) {
    Lanes lanes;
    __builtin_memcpy(&lanes, numbers, sizeof lanes);
    return lanes;
  }
  static void store(Lanes lanes, u32* numbers) { __builtin_memcpy(numbers, &lanes, sizeof lanes); }
  static Lanes least(Lanes a, Lanes b) { return a < b ? a : b; }
  static Wide add_product(Wide sum, Lanes a, Lanes b) {
    return {sum.even + Words::multiply(a, b),
            sum.odd + Words::multiply(Words::high(a), Words::high(b))};
  }
  // Below prime·2³² a sum has room for two more products, and can be reduced.
  Wide trim(Wide sum) const {
    auto lowered = [&](Lanes x) { return Pairs(least(x, x - bound)); };
    return {lowered(Lanes(sum.even)), lowered(Lanes(sum.odd))};
  }
  Lanes reduce(Wide sum) const {
    auto divided = [&](Pairs x) {
      return x - Words::multiply(Lanes(Words::multiply(Lanes(x), inverse)), prime);
    };
    const Lanes result = Lanes(divided(sum.even) >> 32 | divided(sum.odd));
    return least(result, result + prime);
  }

  Lanes prime, inverse, bound;
};

}  // namespace ffi
