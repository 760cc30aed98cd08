// Combines a family's identities, for symbolic indices, into those that suit one sector.
//
// Gaussian elimination over the integers removes the terms that are hardest in the sector from as
// many identities as it can. Rules such as the triangle's then stand there ready, and need not be
// found again at each seed. The new identities span the same equations as the old ones.
#pragma once
#include "equations.hpp"

namespace ffi {

std::vector<Identity> presolve(const Equations& equations, Sector sector);

}  // namespace ffi
