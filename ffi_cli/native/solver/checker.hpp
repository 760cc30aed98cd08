// Checks a recorded solve at a point and a prime that had no part in learning it.
//
// Each master gets a random value. So does each integral that the record drops in the belief that
// it cancels. The recorded factorisations then give all other integrals a value, lowest sector
// first. With these values a random combination of all identities in use must be zero. If it is,
// the values of the targets are right, and the replay of the finished program must reproduce them
// from the masters alone.
#pragma once
#include "block.hpp"

namespace ffi {

struct Witness {
  u32 identities;  // the value of their random combination
  Words masters, rows;
};

class Checker {
 public:
  Checker(const Equations& equations, std::function<bool(Sector)> has_scale, u32 prime,
          const Words& parameters);

  // Takes the blocks, lowest sector first. Returns false if a pivot vanishes.
  bool solve(const Block& block);
  Witness finish(const Numbering& masters, const Block& outputs);

 private:
  u32 random();
  u32 number(Key integral);
  u32& value(Key integral);
  u32 evaluate(const Coefficient& coefficient) const;
  bool compute_scalars(const Block& block);
  u32 scalar(u32 name) const;
  void substitute(const Block& block);
  void expand(Equation equation, Uses& terms);

  const Equations& equations_;
  std::function<bool(Sector)> has_scale_;
  const Field field_;
  const Words& parameters_;
  u64 random_state_;
  u64 identities_ = 0;  // their random combination
  Numbering integrals_;
  Words values_;                  // of the integrals
  Words coefficients_, scalars_;  // of the current block
};

}  // namespace ffi
