#ifdef FFI_AVX2
#include <immintrin.h>

#include "steps.hpp"
#include "vector_field.hpp"

namespace ffi {
namespace {

struct Words {
  using Lanes = u32 __attribute__((vector_size(64)));
  using Pairs = u64 __attribute__((vector_size(64)));

  // The forms without a mask make some compilers warn about their own headers.
  static Pairs multiply(Lanes a, Lanes b) {
    return Pairs(_mm512_maskz_mul_epu32(0xFF, __m512i(a), __m512i(b)));
  }
  static Lanes high(Lanes a) { return Lanes(_mm512_maskz_movehdup_ps(0xFFFF, __m512(a))); }
};

}  // namespace

void run_steps_avx512(const StepBatch& batch) { StepRunner<VectorField<Words>>(batch).run(); }

}  // namespace ffi
#endif
