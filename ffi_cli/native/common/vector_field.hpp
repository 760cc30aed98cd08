// The arithmetic of field.hpp on a vector of residues. Only the files for AVX include this.
//
// The processor multiplies 32 bits into 64, so a vector is multiplied as its even and its odd half.
#pragma once
#include <immintrin.h>

#include "field.hpp"

namespace ffi {
namespace {  // Each file gets its own copy, for its own instructions. See processor.hpp.

#ifdef __AVX512F__
constexpr Size VECTOR_BYTES = 64;
#else
constexpr Size VECTOR_BYTES = 32;
#endif

class VectorField {
 public:
  using Lanes = u32 __attribute__((vector_size(VECTOR_BYTES)));
  using Half = u64 __attribute__((vector_size(VECTOR_BYTES)));
  struct Sum {
    Half even, odd;
  };

  explicit VectorField(const Field& field)
      : prime_(splat(field.prime)),
        inverse_(splat(field.inverse)),
        bound_(Lanes(Half{} + field.bound)) {}

  static Lanes splat(u32 value) { return Lanes{} + value; }

  static Sum add_product(Sum sum, Lanes a, Lanes b) {
    return {sum.even + multiply(a, b), sum.odd + multiply(odd_half(a), odd_half(b))};
  }

  // The same, if all lanes of the factor are equal.
  static Sum add_multiple(Sum sum, Lanes factor, Lanes b) {
    return {sum.even + multiply(factor, b), sum.odd + multiply(factor, odd_half(b))};
  }

  // Brings a sum back below the bound, where it has room for two more products.
  Sum trim(Sum sum) const { return {trim(Lanes(sum.even)), trim(Lanes(sum.odd))}; }

  Lanes over_r(Sum sum) const {
    const Lanes difference = Lanes(clear_low_word(sum.even) >> 32 | clear_low_word(sum.odd));
    return least(difference, difference + prime_);
  }

  Lanes product_over_r(Lanes a, Lanes b) const { return over_r(add_product(Sum{}, a, b)); }

 private:
#ifdef __AVX512F__
  // The forms without a mask make some compilers warn about their own headers.
  static Half multiply(Lanes a, Lanes b) {
    return Half(_mm512_maskz_mul_epu32(0xFF, __m512i(a), __m512i(b)));
  }
  static Lanes odd_half(Lanes a) { return Lanes(_mm512_maskz_movehdup_ps(0xFFFF, __m512(a))); }
#else
  static Half multiply(Lanes a, Lanes b) { return Half(_mm256_mul_epu32(__m256i(a), __m256i(b))); }
  static Lanes odd_half(Lanes a) { return Lanes(_mm256_movehdup_ps(__m256(a))); }
#endif

  static Lanes least(Lanes a, Lanes b) { return a < b ? a : b; }
  Half trim(Lanes half) const { return Half(least(half, half - bound_)); }

  // Subtracts the multiple of the prime that makes the numbers divisible by R.
  Half clear_low_word(Half half) const {
    return half - multiply(Lanes(multiply(Lanes(half), inverse_)), prime_);
  }

  Lanes prime_, inverse_, bound_;
};

}  // namespace
}  // namespace ffi
