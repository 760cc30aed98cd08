#include "mapping.hpp"

#include <map>

#include "program.hpp"

namespace ffi {
namespace {

struct Monomial {
  Key shift;  // what it subtracts from the indices
  u32 scalar;
  u64 value;
};
using Polynomial = std::vector<Monomial>;

// Multiplies out each numerator once, whatever dots it comes with.
class Numerators {
 public:
  Numerators(const Equations& equations, const std::vector<u64>& parameters, const Images& images,
             Block& block)
      : equations_(equations), block_(block), linear_(images.of.size()) {
    block.coefficients.push_back({1, {}});
    known_[Indices{}] = {{0, kCoefficient, 1}};
    for (std::size_t i = 0; i < images.of.size(); ++i)
      for (auto [position, parameter] : images.of[i]) {
        const u64 value = parameters.at(parameter);
        const u32 scalar = kCoefficient | u32(block.coefficients.size());
        linear_[i].push_back({equations.unit(position), scalar, value});
        block.coefficients.push_back({value, {{1, parameter}}});
      }
  }

  const Polynomial& operator[](const Indices& powers) {
    if (auto found = known_.find(powers); found != known_.end()) return found->second;
    Indices fewer = powers;
    int last = equations_.size - 1;
    while (!fewer[last]) --last;
    --fewer[last];
    Polynomial result = fewer == Indices{} ? linear_[last] : product((*this)[fewer], linear_[last]);
    return known_[powers] = std::move(result);
  }

 private:
  Polynomial product(const Polynomial& first, const Polynomial& second) {
    std::map<Key, std::pair<u64, std::vector<u32>>> terms;
    for (const Monomial& a : first)
      for (const Monomial& b : second) {
        auto& [value, pairs] = terms[a.shift + b.shift];
        value = equations_.field.mul_add(a.value, b.value, value);
        pairs.insert(pairs.end(), {a.scalar, b.scalar});
      }
    Polynomial result;
    for (auto& [shift, term] : terms) {
      block_.code.insert(block_.code.end(), {kDot, u32(term.second.size() / 2)});
      block_.slots.push_back(block_.scalars);
      block_.slots.insert(block_.slots.end(), term.second.begin(), term.second.end());
      result.push_back({shift, block_.scalars++, term.first});
    }
    return result;
  }

  const Equations& equations_;
  Block& block_;
  std::vector<Polynomial> linear_;
  std::map<Indices, Polynomial> known_;
};

}  // namespace

double image_size(const Equations& equations, const Images& images, Key integral) {
  const Indices indices = equations.unpack(integral);
  double size = 1;
  for (int i = 0; i < equations.size; ++i)
    for (int k = 1; k <= -indices[i]; ++k) size *= double(images.of[i].size() + k - 1) / k;
  return size;
}

Block record_images(const Equations& equations, const std::vector<u64>& parameters,
                    const Images& images, const std::vector<Key>& integrals,
                    std::vector<u64>& values) {
  Block block;
  Numerators numerators(equations, parameters, images, block);
  for (Key integral : integrals) {
    const Indices indices = equations.unpack(integral);
    Indices lines{}, powers{};
    int rank = 0;
    for (int i = 0; i < equations.size; ++i)
      if (indices[i] > 0) lines[images.of[i][0].first] = indices[i];
      else rank += powers[i] = -indices[i];
    if (rank > equations.bias() - 2) throw std::overflow_error("index too large");
    const Key denominator = equations.pack(lines);
    auto& sum = block.sums.emplace_back();
    for (const Monomial& term : numerators[powers]) {
      sum.push_back({term.scalar, block.inputs.insert(denominator - term.shift)});
      values.push_back(term.value);
    }
  }
  for (u32 i = 0; i < integrals.size(); ++i)
    block.results.push_back({integrals[i], block.inputs.size() + i});
  return block;
}

}  // namespace ffi
