#include "machine.hpp"

namespace ffi {
namespace {

// VectorField for any processor, as loops that a compiler can vectorise.
template <Size WIDTH>
struct PortableField {
  struct Lanes {
    u32 at[WIDTH];
  };
  struct Sum {
    u64 at[WIDTH];
  };

  explicit PortableField(const Field& field) : field(field) {}

  static Lanes splat(u32 value) {
    Lanes result;
    for (u32& lane : result.at) lane = value;
    return result;
  }

  static Sum add_product(Sum sum, const Lanes& a, const Lanes& b) {
    for (Size i = 0; i < WIDTH; ++i) sum.at[i] += u64{a.at[i]} * b.at[i];
    return sum;
  }

  Sum trim(Sum sum) const {
    for (u64& lane : sum.at) lane = lane >= field.bound ? lane - field.bound : lane;
    return sum;
  }

  Lanes over_r(Sum sum) const {
    Lanes result;
    for (Size i = 0; i < WIDTH; ++i) result.at[i] = field.over_r(sum.at[i]);
    return result;
  }

  Lanes product_over_r(Lanes a, Lanes b) const { return over_r(add_product(Sum{}, a, b)); }

  const Field field;
};

}  // namespace

void replay_portable(const Tape& tape, const Batch& batch) {
  walk(tape, Replay<PortableField<TAPE_LANES>>(tape, batch));
}

void run_steps_portable(const u32* code, const u32* end, const Batch& batch) {
  run_steps<PortableField<1>>(code, end, batch);  // A step loops over its lanes anyway.
}

}  // namespace ffi
