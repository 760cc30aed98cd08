// Arithmetic modulo an odd prime below 2^31, the kind of prime at which all samples are taken.
//
// The hot loops avoid division by Montgomery's method: a product comes out divided by R = 2^32,
// and so one of its factors is multiplied by R beforehand.
#pragma once
#include "basics.hpp"

namespace ffi {

struct Field {
  u32 prime;
  u32 inverse;       // 1/prime modulo R
  u32 r, r_squared;  // R and R² modulo the prime
  u64 bound;         // prime·R

  explicit Field(u32 prime) : prime(prime), inverse(prime), bound(u64{prime} << 32) {
    require(prime > 2 && prime % 2 && prime >> 31 == 0,
            "the modulus must be an odd prime below 2^31");
    // An odd number is its own inverse to three bits, and each of Newton's steps doubles that.
    for (int step = 0; step < 4; ++step) inverse *= 2 - prime * inverse;
    r = residue(u64{1} << 32);
    r_squared = residue(u64{r} * r);
  }

  u32 residue(u64 sum) const { return u32(sum % prime); }
  u32 from_int(i64 value) const { return residue(value % prime + prime); }
  u32 negate(u32 a) const { return a ? prime - a : 0; }

  // Adds a·b to a sum, and keeps that below the bound.
  void accumulate(u64& sum, u64 a, u32 b) const {
    sum += a * b;
    sum = std::min(sum, sum - bound);
  }

  // Returns sum/R, for a sum below the bound.
  u32 over_r(u64 sum) const {
    const u64 multiple = u64{u32(sum) * inverse} * prime;
    const u32 difference = u32(sum >> 32) - u32(multiple >> 32);
    return std::min(difference, difference + prime);
  }

  u32 product_over_r(u64 a, u32 b) const { return over_r(a * b); }
  u32 times_r(u32 a) const { return product_over_r(a, r_squared); }

  // Returns 1/a, by Fermat's little theorem.
  u32 invert(u32 a) const {
    u32 result = 1, square = times_r(a);
    for (u32 power = prime - 2; power; power >>= 1) {
      if (power & 1) result = product_over_r(result, square);
      square = product_over_r(square, square);
    }
    return result;
  }
};

}  // namespace ffi
