#include "common/vector_field.hpp"
#include "machine.hpp"

namespace ffi {

void run_steps_avx512(const u32* code, const u32* end, const Batch& batch) {
  run_steps<VectorField>(code, end, batch);
}

}  // namespace ffi
