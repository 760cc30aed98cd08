// Writes a sector's integrals as sums of integrals of an equivalent sector and of those below it.
#pragma once
#include <map>

#include "block.hpp"

namespace ffi {

// For each propagator, its image under a change of the momenta: a sum of propagators, or of the
// position -1 for the constant, each with a parameter. A line's image is a single line.
struct Images {
  std::vector<std::vector<std::pair<int, u32>>> of;

  void require_fit(const Identities& equations, Sector sector) const {
    require(int(of.size()) == equations.size, "each propagator needs an image");
    for (int i = 0; i < equations.size; ++i) {
      for (auto [position, parameter] : of[i]) equations.require_position(position);
      const bool is_single = of[i].size() == 1 && of[i][0].first >= 0;
      require(is_single || !has_line(sector, i), "the image of a line must be a single line");
    }
  }

  // An upper bound on the number of terms in the image of an integral with these indices.
  double most_terms(const Indices& indices) const {
    double size = 1;
    for (Size i = 0; i < of.size(); ++i) {
      for (int k = 1; k <= -indices[i]; ++k) size *= double(of[i].size() + k - 1) / k;
    }
    return size;
  }
};

struct Monomial {
  Key shift;  // what it subtracts from the indices
  u32 scalar;
  u64 value;
};
using Polynomial = std::vector<Monomial>;

// Multiplies out the image of each numerator once, whatever dots it comes with.
class Numerators {
 public:
  Numerators(const Identities& equations, const LongWords& parameters, const Images& images,
             Block& block)
      : equations_(equations), block_(block) {
    known_[Indices{}] = {{0, block.add_coefficient({1, {}}), 1}};
    for (const auto& image : images.of) {
      Polynomial& linear = linear_.emplace_back();
      for (auto [position, parameter] : image) {
        require_index(parameter < parameters.size(), "there is no such parameter");
        const u64 value = parameters[parameter];
        const u32 scalar = block.add_coefficient({value, {{1, parameter}}});
        linear.push_back({equations.unit(position), scalar, value});
      }
    }
  }

  const Polynomial& image(const Indices& powers) {
    if (auto found = known_.find(powers); found != known_.end()) return found->second;
    Indices fewer = powers;
    int last = equations_.size - 1;
    while (!fewer[last]) --last;
    --fewer[last];
    Polynomial result = fewer == Indices{} ? linear_[last] : product(image(fewer), linear_[last]);
    return known_[powers] = std::move(result);
  }

 private:
  Polynomial product(const Polynomial& first, const Polynomial& second) {
    std::map<Key, std::pair<u64, Words>> terms;
    for (const Monomial& a : first) {
      for (const Monomial& b : second) {
        auto& [value, pairs] = terms[a.shift + b.shift];
        value = equations_.field.multiply_add(a.value, b.value, value);
        append(pairs, {a.scalar, b.scalar});
      }
    }
    Polynomial result;
    for (const auto& [shift, term] : terms) {
      const u32 scalar = block_.scalars++;
      block_.add_dot(scalar, term.second);
      result.push_back({shift, scalar, term.first});
    }
    return result;
  }

  const Identities& equations_;
  Block& block_;
  std::vector<Polynomial> linear_;  // the image of each propagator
  std::map<Indices, Polynomial> known_;
};

// Returns a block with one sum for each integral of the demand, and no factorisation. `weights`
// receives the image of the whole demand, as the weight of each of the block's inputs.
inline Block record_images(const Identities& equations, const LongWords& parameters,
                           const Images& images, const IntegralSum& demand, LongWords& weights) {
  Block block;
  Numerators numerators(equations, parameters, images, block);
  for (auto [integral, weight] : demand) {
    const Indices indices = equations.unpack(integral);
    Indices lines{}, powers{};
    int rank = 0;
    for (int i = 0; i < equations.size; ++i) {
      if (indices[i] > 0) {
        lines[images.of[i][0].first] = indices[i];
      } else {
        powers[i] = -indices[i];
        rank += powers[i];
      }
    }
    equations.require_room(rank);
    const Key denominator = equations.pack(lines);
    Uses& sum = block.sums.emplace_back();
    for (const Monomial& term : numerators.image(powers)) {
      const u32 input = block.inputs.insert(denominator - term.shift);
      if (input == weights.size()) weights.push_back(0);
      weights[input] = equations.field.multiply_add(weight, term.value, weights[input]);
      sum.push_back({term.scalar, input});
    }
  }
  for (u32 i = 0; i < demand.size(); ++i) {
    block.results.push_back({demand[i].first, block.inputs.size() + i});
  }
  return block;
}

}  // namespace ffi
