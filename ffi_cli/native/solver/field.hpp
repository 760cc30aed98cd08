// The field in which a solve is learnt. Its prime is so large that a zero in it is a true zero:
// every cancellation seen here can be relied on when the solve is replayed with other primes.
// The prime is drawn from a hash of the input, so that no number in the input can be tuned to it.
#pragma once
#include <cstdint>
#include <stdexcept>

namespace ffi {

using u32 = std::uint32_t;
using u64 = std::uint64_t;
using u128 = unsigned __int128;

inline u64 invert_modulo(u64 a, u64 prime) {
  std::int64_t x = 1, next_x = 0;
  for (u64 b = prime; b;) {
    u64 quotient = a / b, rest = a - quotient * b;
    std::int64_t step = x - std::int64_t(quotient) * next_x;
    a = b, b = rest, x = next_x, next_x = step;
  }
  return x < 0 ? u64(x + std::int64_t(prime)) : u64(x);
}

// Arithmetic modulo a prime 2^61 - gap, with a gap below 2^30.
class LearningField {
 public:
  explicit LearningField(u64 prime) : prime_(prime), gap_(kMask + 1 - prime) {
    if (gap_ >> 30) throw std::invalid_argument("the prime must lie just below 2^61");
  }

  u64 prime() const { return prime_; }
  u64 mul(u64 a, u64 b) const { return mul_add(a, b, 0); }
  u64 negate(u64 a) const { return a ? prime_ - a : 0; }
  u64 from_int(int n) const { return n < 0 ? prime_ - u64(-n) : u64(n); }
  u64 invert(u64 a) const { return invert_modulo(a, prime_); }

  // 2^61 equals the gap, so the high bits are folded into the low ones until none are left.
  u64 mul_add(u64 a, u64 b, u64 c) const {
    const u128 product = u128(a << 3) * b;
    const u128 once = u128(u64(product >> 64)) * (gap_ << 3);
    u64 r = (u64(product) >> 3) + (u64(once) >> 3) + u64(once >> 64) * gap_ + c;
    r = (r & kMask) + (r >> 61) * gap_;
    return r >= prime_ ? r - prime_ : r;
  }

 private:
  static constexpr u64 kMask = (u64{1} << 61) - 1;
  u64 prime_, gap_;
};

inline u64 scramble(u64 x) {
  x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
  x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
  return x ^ (x >> 31);
}

}  // namespace ffi
