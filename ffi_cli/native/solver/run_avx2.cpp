#include "common/vector_field.hpp"
#include "machine.hpp"

namespace ffi {

void replay_avx2(const Tape& tape, const Batch& batch) {
  walk(tape, Replay<VectorField>(tape, batch));
}

void run_steps_avx2(const u32* code, const u32* end, const Batch& batch) {
  run_steps<VectorField>(code, end, batch);
}

}  // namespace ffi
