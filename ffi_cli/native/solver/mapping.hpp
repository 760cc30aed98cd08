// Writes a sector's integrals as sums of integrals of an equivalent sector and of those below it.
#pragma once
#include "block.hpp"

namespace ffi {

// For each propagator, its image under a change of the momenta: a sum of propagators, or of the
// position -1 for the constant, each with a parameter. A line's image is a single line.
struct Images {
  std::vector<std::vector<std::pair<int, u32>>> of;

  void require_fit(const Equations& equations, Sector sector) const;
};

// An upper bound on the number of terms in an integral's image.
double image_size(const Equations& equations, const Images& images, Key integral);

// Returns a block with one sum for each integral of the demand, and no factorisation. `weights`
// receives the image of the whole demand, as the weight of each of the block's inputs.
Block record_images(const Equations& equations, const LongWords& parameters, const Images& images,
                    const IntegralSum& demand, LongWords& weights);

}  // namespace ffi
