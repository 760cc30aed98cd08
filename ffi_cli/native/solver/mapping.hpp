// Writes a sector's integrals as sums of integrals of an equivalent sector and of those below it.
#pragma once
#include "block.hpp"

namespace ffi {

// For each propagator, its image under a change of the momenta: a sum of propagators, or of the
// position -1 for the constant, each with a parameter. A line's image is a single line.
struct Images {
  std::vector<std::vector<std::pair<int, u32>>> of;
};

// An upper bound on the number of terms in an integral's image.
double image_size(const Equations& equations, const Images& images, Key integral);

// Returns a block with one sum for each integral, and no factorisation. `values` receives the
// coefficient of each of their terms in turn, at the point where the solve is learnt.
Block record_images(const Equations& equations, const std::vector<u64>& parameters,
                    const Images& images, const std::vector<Key>& integrals,
                    std::vector<u64>& values);

}  // namespace ffi
