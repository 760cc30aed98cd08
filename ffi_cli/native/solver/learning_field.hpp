// The field in which a solve is learnt. Its prime is so large that a zero in it is a true zero:
// every cancellation seen here can be relied on when the solve is replayed with other primes.
// The prime is drawn from a hash of the input, so that no number in the input can be tuned to it.
#pragma once
#include <utility>

#include "common/basics.hpp"

namespace ffi {

using LongWords = std::vector<u64>;

struct Entry {
  u32 column;
  u64 value;
};
using SparseRow = std::vector<Entry>;

// Arithmetic modulo a prime 2^61 - gap, with a gap below 2^30.
class LearningField {
 public:
  explicit LearningField(u64 prime) : prime_(prime), gap_(MASK + 1 - prime) {
    require(gap_ >> 30 == 0, "the prime must lie just below 2^61");
  }

  template <class Numbers>
  void require_residues(const Numbers& numbers) const {
    require(all_below(numbers, prime_), "a residue is not below the prime");
  }

  u64 prime() const { return prime_; }
  u64 multiply(u64 a, u64 b) const { return multiply_add(a, b, 0); }
  u64 from_int(i64 value) const { return value < 0 ? prime_ + value : value; }

  // 2^61 equals the gap, so the high bits are folded into the low ones until none are left.
  // A factor is shifted by three bits, so that the upper word of a product starts at 2^61.
  u64 multiply_add(u64 a, u64 b, u64 c) const {
    const u128 product = u128(a << 3) * b;
    const u128 folded = u128(u64(product >> 64)) * (gap_ << 3);
    u64 sum = (u64(product) >> 3) + (u64(folded) >> 3) + u64(folded >> 64) * gap_ + c;
    sum = (sum & MASK) + (sum >> 61) * gap_;
    return sum >= prime_ ? sum - prime_ : sum;
  }

  // Returns -1/a, by Euclid's algorithm.
  u64 minus_inverse(u64 a) const {
    i64 factor = -1, next_factor = 0;
    for (u64 b = prime_; b;) {
      const i64 quotient = a / b;
      a = std::exchange(b, a - quotient * b);
      factor = std::exchange(next_factor, factor - quotient * next_factor);
    }
    return from_int(factor);
  }

 private:
  static constexpr u64 MASK = (u64{1} << 61) - 1;
  u64 prime_, gap_;
};

// The random number generator SplitMix64 scrambles the multiples of this step.
constexpr u64 GOLDEN_STEP = 0x9E3779B97F4A7C15;

inline u64 scramble(u64 x) {
  x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
  x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
  return x ^ (x >> 31);
}

}  // namespace ffi
