// Checks a recorded solve at a point and a prime that had no part in learning it.
//
// Each master gets a random value. So does each integral that the record drops in the belief that
// it cancels. The recorded factorisations then give all other integrals a value, lowest sector
// first. With these values a random combination of all identities in use must be zero. If it is,
// the values of the targets are right, and the replay of the finished program must reproduce them
// from the masters alone.
#pragma once
#include <optional>

#include "block.hpp"

namespace ffi {

struct Witness {
  u32 identities;  // the value of their random combination
  Words masters, rows;
};

// There is none if a pivot vanishes at these residues of the parameters.
std::optional<Witness> find_witness(const RecordedSolve& solve, const Identities& equations,
                                    std::function<bool(Sector)> has_scale, u32 prime,
                                    const Words& parameters);

}  // namespace ffi
