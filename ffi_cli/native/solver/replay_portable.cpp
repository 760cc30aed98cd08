#include "replay.hpp"
#include "steps.hpp"

namespace ffi {
namespace {

struct Field {
  struct Lanes {
    u32 at[kLanes];
  };
  struct Wide {
    u64 at[kLanes];
  };

  explicit Field(u32 prime) : prime(prime), inverse(inverse_modulo_word(prime)) {}

  static Wide zero() { return {}; }
  static Lanes splat(u32 value) {
    Lanes result;
    for (u32& lane : result.at) lane = value;
    return result;
  }
  static Lanes load(const u32* numbers) {
    Lanes result;
    for (std::size_t i = 0; i < kLanes; ++i) result.at[i] = numbers[i];
    return result;
  }
  static void store(Lanes lanes, u32* numbers) {
    for (std::size_t i = 0; i < kLanes; ++i) numbers[i] = lanes.at[i];
  }
  static Wide add_product(Wide sum, const Lanes& a, const Lanes& b) {
    for (std::size_t i = 0; i < kLanes; ++i) sum.at[i] += u64(a.at[i]) * b.at[i];
    return sum;
  }
  // Below prime·2³² a sum has room for two more products, and can be reduced.
  Wide trim(Wide sum) const {
    const u64 bound = u64(prime) << 32;
    for (u64& lane : sum.at) lane = lane >= bound ? lane - bound : lane;
    return sum;
  }
  Lanes reduce(Wide sum) const {
    Lanes result;
    for (std::size_t i = 0; i < kLanes; ++i) {
      const u32 high = u32(sum.at[i] >> 32), carry = u32(u64(u32(sum.at[i]) * inverse) * prime >> 32);
      result.at[i] = high - carry + (high < carry ? prime : 0);
    }
    return result;
  }

  u32 prime, inverse;
};

}  // namespace

void replay_portable(const Program& program, const Batch& batch) {
  Replay<Field>(program, batch).run();
}

void run_steps_portable(const StepBatch& batch) { StepRunner<Field>(batch).run(); }

}  // namespace ffi
