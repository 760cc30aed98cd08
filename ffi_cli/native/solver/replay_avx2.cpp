#ifdef FFI_AVX2
#include <immintrin.h>

#include "steps.hpp"
#include "vector_field.hpp"

namespace ffi {
namespace {

struct Words {
  using Lanes = u32 __attribute__((vector_size(32)));
  using Pairs = u64 __attribute__((vector_size(32)));

  static Pairs multiply(Lanes a, Lanes b) { return Pairs(_mm256_mul_epu32(__m256i(a), __m256i(b))); }
  static Lanes high(Lanes a) { return Lanes(_mm256_movehdup_ps(__m256(a))); }
};

}  // namespace

void replay_avx2(const Program& program, const Batch& batch) {
  Replay<VectorField<Words>>(program, batch).run();
}

void run_steps_avx2(const StepBatch& batch) { StepRunner<VectorField<Words>>(batch).run(); }

}  // namespace ffi
#endif
