#ifdef FFI_AVX2
#include <immintrin.h>

#include "replay.hpp"
#include "steps.hpp"

namespace ffi {
namespace {

struct Field {
  using Lanes = __m256i;
  struct Wide {
    __m256i even, odd;
  };

  explicit Field(u32 p)
      : prime(splat(p)),
        inverse(splat(inverse_modulo_word(p))),
        bound(_mm256_slli_epi64(prime, 32)) {}

  static Wide zero() { return {_mm256_setzero_si256(), _mm256_setzero_si256()}; }
  static Lanes splat(u32 value) { return _mm256_set1_epi32(int(value)); }
  static Lanes load(const u32* numbers) {
    return _mm256_loadu_si256(reinterpret_cast<const __m256i*>(numbers));
  }
  static void store(Lanes lanes, u32* numbers) {
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(numbers), lanes);
  }
  static Lanes high(Lanes a) { return _mm256_shuffle_epi32(a, 0xF5); }
  static Wide add_product(Wide sum, Lanes a, Lanes b) {
    return {_mm256_add_epi64(sum.even, _mm256_mul_epu32(a, b)),
            _mm256_add_epi64(sum.odd, _mm256_mul_epu32(high(a), high(b)))};
  }
  // Below prime·2³² a sum has room for two more products, and can be reduced.
  Wide trim(Wide sum) const {
    return {_mm256_min_epu32(sum.even, _mm256_sub_epi32(sum.even, bound)),
            _mm256_min_epu32(sum.odd, _mm256_sub_epi32(sum.odd, bound))};
  }
  Lanes reduce(Wide sum) const {
    auto divided = [&](__m256i x) {
      return _mm256_sub_epi64(x, _mm256_mul_epu32(_mm256_mul_epu32(x, inverse), prime));
    };
    const Lanes result = _mm256_blend_epi32(high(divided(sum.even)), divided(sum.odd), 0xAA);
    return _mm256_min_epu32(result, _mm256_add_epi32(result, prime));
  }

  __m256i prime, inverse, bound;
};

}  // namespace

void replay_avx2(const Program& program, const Batch& batch) {
  Replay<Field>(program, batch).run();
}

void run_steps_avx2(const StepBatch& batch) { StepRunner<Field>(batch).run(); }

}  // namespace ffi
#endif
