// Runs the steps of a circuit on a batch of samples, with the arithmetic of replay.hpp.
//
// Most steps are short, so each works on several vectors of lanes, to make up for reading it.
// A step starts with a word that holds its kind, and above kKindBits a count n. Then follow:
//
//   kVariable, kInteger: slot, operand      kProducts: slot, n pairs of slots
//   kInverse: n pairs of result and slot    kResult: slot, position among the results
#pragma once
#include "inversion.hpp"
#include "program.hpp"

namespace ffi {

enum Node : u32 { kVariable, kInteger, kProducts, kInverse, kResult };

constexpr u32 kKindBits = 3;
constexpr std::size_t kStepLanes = 32;

struct StepBatch {
  const u32 *code, *code_end;
  u32 prime;
  std::size_t count, variables, results;  // at most kStepLanes samples
  const u32* points;                      // [count, variables]
  u32* values;                            // [count, results]
  bool* ok;                               // [count]
  void* memory;                           // aligned: kStepLanes·4 bytes a slot
};

void run_steps_portable(const StepBatch& batch);
void run_steps_avx2(const StepBatch& batch);
void run_steps_avx512(const StepBatch& batch);

template <class Field>
class StepRunner {
  using Lanes = typename Field::Lanes;
  using Wide = typename Field::Wide;
  static constexpr std::size_t kWidth = sizeof(Lanes) / sizeof(u32), kVectors = kStepLanes / kWidth;
  struct Slot {
    Lanes at[kVectors];
  };

 public:
  explicit StepRunner(const StepBatch& batch)
      : batch_(batch),
        field_(batch.prime),
        memory_(static_cast<Slot*>(batch.memory)),
        to_montgomery_(splat(u32((u128{1} << 64) % batch.prime))) {}

  void run() {
    const Field field = field_;  // copies stay in registers
    Slot* const memory = memory_;
    for (const u32 *code = batch_.code, *end = batch_.code_end; code != end;) {
      const u32 kind = *code & ((1 << kKindBits) - 1), count = *code >> kKindBits;
      if (kind == kProducts) {
        sum_products(field, memory, code + 2, count, memory[code[1]]);
        code += 2 + 2 * count;
      } else if (kind == kInverse) {
        invert(code + 1, count);
        code += 1 + 2 * count;
      } else {
        kind == kResult ? hand_out(code[1], code[2]) : read(kind, code[1], code[2]);
        code += 3;
      }
    }
  }

 private:
  static Slot splat(u32 value) {
    Slot result;
    for (Lanes& lanes : result.at) lanes = Field::splat(value);
    return result;
  }

  static void store(const Slot& slot, u32* numbers) {
    for (std::size_t v = 0; v < kVectors; ++v) Field::store(slot.at[v], numbers + v * kWidth);
  }

  Slot product(const Slot& a, const Slot& b) const {
    Slot result;
    for (std::size_t v = 0; v < kVectors; ++v)
      result.at[v] = field_.reduce(Field::add_product(Field::zero(), a.at[v], b.at[v]));
    return result;
  }

  static void sum_products(const Field& field, const Slot* memory, const u32* pairs, u32 count,
                           Slot& result) {
    Wide sums[kVectors];
    const Slot &first = memory[pairs[0]], &second = memory[pairs[1]];
    for (std::size_t v = 0; v < kVectors; ++v)
      sums[v] = Field::add_product(Field::zero(), first.at[v], second.at[v]);
    for (pairs += 2, --count; count >= 2; count -= 2, pairs += 4) {
      const Slot &a = memory[pairs[0]], &b = memory[pairs[1]];
      const Slot &c = memory[pairs[2]], &d = memory[pairs[3]];
      for (std::size_t v = 0; v < kVectors; ++v) {
        const Wide sum = Field::add_product(sums[v], a.at[v], b.at[v]);
        sums[v] = field.trim(Field::add_product(sum, c.at[v], d.at[v]));
      }
    }
    if (count) {
      const Slot &a = memory[pairs[0]], &b = memory[pairs[1]];
      for (std::size_t v = 0; v < kVectors; ++v)
        sums[v] = field.trim(Field::add_product(sums[v], a.at[v], b.at[v]));
    }
    for (std::size_t v = 0; v < kVectors; ++v) result.at[v] = field.reduce(sums[v]);
  }

  void invert(const u32* pairs, u32 count) {
    const Slot minus_one = product(splat(batch_.prime - 1), to_montgomery_);
    auto times = [this](const Slot& a, const Slot& b) { return product(a, b); };
    invert_together(memory_, pairs, count, batch_.prime, minus_one, times, [this](const Slot& all) {
      u32 numbers[kStepLanes];
      store(all, numbers);
      for (std::size_t lane = 0; lane < batch_.count; ++lane) batch_.ok[lane] &= numbers[lane] != 0;
    });
  }

  void read(u32 kind, u32 slot, u32 operand) {
    Slot plain;
    if (kind == kInteger) {
      const std::int64_t prime = batch_.prime;
      plain = splat(u32((std::int32_t(operand) % prime + prime) % prime));
    } else {
      u32 numbers[kStepLanes];
      for (std::size_t lane = 0; lane < kStepLanes; ++lane)
        numbers[lane] = batch_.points[(lane < batch_.count ? lane : 0) * batch_.variables + operand];
      for (std::size_t v = 0; v < kVectors; ++v) plain.at[v] = Field::load(numbers + v * kWidth);
    }
    memory_[slot] = product(plain, to_montgomery_);
  }

  void hand_out(u32 slot, u32 position) {
    u32 numbers[kStepLanes];
    store(product(memory_[slot], splat(1)), numbers);
    for (std::size_t lane = 0; lane < batch_.count; ++lane)
      batch_.values[lane * batch_.results + position] = numbers[lane];
  }

  const StepBatch batch_;
  const Field field_;
  Slot* const memory_;
  const Slot to_montgomery_;
};

}  // namespace ffi
