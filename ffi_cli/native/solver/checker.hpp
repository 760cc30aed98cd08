// Checks a recorded solve at a point and a prime that had no part in learning it.
//
// Each master gets a random value. So does each integral that the record drops in the belief that
// it cancels. The recorded factorisations then give all other integrals a value, lowest sector
// first. With these values a random combination of all identities in use must be zero. If it is,
// the values of the targets are right, and the replay of the finished program must reproduce them
// from the masters alone.
#pragma once
#include <functional>

#include "block.hpp"

namespace ffi {

struct Witness {
  u32 identities;  // the value of their random combination
  std::vector<u32> masters, rows;
};

class Checker {
 public:
  // The prime is below 2^31, and the parameters are residues modulo it.
  Checker(const Equations& equations, std::function<bool(Sector)> has_scale, u32 prime,
          const std::vector<u32>& parameters);

  // Takes the blocks, lowest sector first. Returns false if a pivot vanishes.
  bool solve(const Block& block);
  Witness finish(const Numbering& masters, const Block& outputs);

 private:
  u32 random();
  u32 number(Key integral);
  u32 times(u64 a, u64 b) const { return u32(a * b % prime_); }
  void accumulate(u64& sum, u64 a, u64 b) const;
  u32 residue(std::int64_t n) const;
  u32 evaluate(const Coefficient& coefficient) const;
  bool compute_scalars(const Block& block);
  u32 scalar(u32 name) const;
  void substitute(const Block& block);
  void expand(Equation equation, std::vector<Use>& terms);

  const Equations& equations_;
  std::function<bool(Sector)> has_scale_;
  const u64 prime_;
  const std::vector<u32>& parameters_;
  u64 state_, identities_ = 0;
  Numbering integrals_;
  std::vector<u32> values_;                  // of the integrals
  std::vector<u32> coefficients_, scalars_;  // of the current block
};

}  // namespace ffi
