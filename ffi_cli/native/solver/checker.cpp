#include "checker.hpp"

#include "program.hpp"

namespace ffi {

Checker::Checker(const Equations& equations, std::function<bool(Sector)> has_scale, u32 prime,
                 const std::vector<u32>& parameters)
    : equations_(equations),
      has_scale_(std::move(has_scale)),
      prime_(prime),
      parameters_(parameters),
      state_(scramble(prime)) {}

u32 Checker::random() { return u32(scramble(state_ += 0x9E3779B97F4A7C15) % prime_); }

u32 Checker::number(Key integral) {
  const u32 found = integrals_.insert(integral);
  if (found == values_.size())
    values_.push_back(has_scale_(equations_.sector(integral)) ? random() : 0);
  return found;
}

// Keeps the sum below the square of the prime.
void Checker::accumulate(u64& sum, u64 a, u64 b) const {
  sum += a * b;
  sum = std::min(sum, sum - prime_ * prime_);
}

u32 Checker::residue(std::int64_t n) const {
  const std::int64_t rest = n % std::int64_t(prime_);
  return u32(rest < 0 ? rest + std::int64_t(prime_) : rest);
}

u32 Checker::evaluate(const Coefficient& coefficient) const {
  if (coefficient.summands.empty()) return 1;
  std::int64_t sum = 0;
  for (auto [weight, parameter] : coefficient.summands)
    sum += std::int64_t{weight} * parameters_[parameter];
  return residue(sum);
}

u32 Checker::scalar(u32 name) const {
  return name & kCoefficient ? coefficients_[name ^ kCoefficient] : scalars_[name];
}

bool Checker::compute_scalars(const Block& block) {
  coefficients_.clear();
  for (const Coefficient& each : block.coefficients) coefficients_.push_back(evaluate(each));
  scalars_.assign(block.scalars, 0);
  const u32* slot = block.slots.data();
  for (std::size_t at = 0; at < block.code.size(); at += 2) {
    const u32 count = block.code[at + 1];
    if (block.code[at] == kDot) {
      const u32 result = *slot++;
      u64 sum = 0;
      for (u32 i = 0; i < count; ++i, slot += 2) accumulate(sum, scalar(slot[0]), scalar(slot[1]));
      scalars_[result] = u32(sum % prime_);
    } else {
      for (u32 i = 0; i < count; ++i, slot += 2) {
        if (!scalar(slot[1])) return false;
        scalars_[slot[0]] = u32(prime_ - invert_modulo(scalar(slot[1]), prime_));
      }
    }
  }
  return true;
}

// Writes the identity out anew, so that nothing that was learnt about its terms is believed.
// Each term is a coefficient's value and the number of an integral.
void Checker::expand(Equation equation, std::vector<Use>& terms) {
  const Indices seed = equations_.unpack(equation.seed);
  for (const Term& term : *equation.identity) {
    std::int64_t sum = 0;
    for (auto [index, parameter, weight] : term.summands)
      sum += std::int64_t{index < 0 ? 1 : seed[index]} * weight * parameters_[parameter];
    if (sum) terms.push_back({residue(sum), number(equation.seed + term.shift)});
  }
}

// A block without equations holds images under a change of the momenta.
void Checker::substitute(const Block& block) {
  std::vector<u32> inputs;
  for (u32 i = 0; i < block.inputs.size(); ++i) inputs.push_back(number(block.inputs.key(i)));
  for (auto [key, vector] : block.results) {
    u64 sum = 0;
    for (Use use : block.sums[vector - inputs.size()])
      accumulate(sum, scalar(use.scalar), values_[inputs[use.vector]]);
    const u32 found = number(key);
    values_[found] = u32(sum % prime_);
  }
}

bool Checker::solve(const Block& block) {
  if (!compute_scalars(block)) return false;
  const std::size_t size = block.factors.size();
  if (!size) substitute(block);
  std::vector<u32> unknowns, x(size);
  std::vector<Use> terms;
  std::vector<std::size_t> starts{0};
  for (const FactorRow& row : block.factors) {
    unknowns.push_back(number(row.unknown));
    values_[unknowns.back()] = 0;
    expand(row.equation, terms);
    starts.push_back(terms.size());
  }
  auto identity = [&](std::size_t k) {
    u64 sum = 0;
    for (std::size_t i = starts[k]; i < starts[k + 1]; ++i)
      accumulate(sum, terms[i].scalar, values_[terms[i].vector]);
    return sum;
  };

  const Use* entry = block.lower.data();
  for (std::size_t k = 0; k < size; ++k) {
    u64 sum = identity(k);
    for (u32 i = 0; i < block.factors[k].lower; ++i, ++entry)
      accumulate(sum, scalar(entry->scalar), x[entry->vector]);
    x[k] = times(sum % prime_, scalar(block.factors[k].inverse));
  }
  entry = block.upper.data() + block.upper.size();
  for (std::size_t k = size; k-- > 0;) {
    u64 sum = x[k];
    for (u32 i = 0; i < block.factors[k].upper; ++i) {
      --entry;
      accumulate(sum, scalar(entry->scalar), x[entry->vector]);
    }
    values_[unknowns[k]] = x[k] = u32(sum % prime_);
  }
  for (std::size_t k = 0; k < size; ++k) accumulate(identities_, random(), identity(k) % prime_);
  return true;
}

Witness Checker::finish(const Numbering& masters, const Block& outputs) {
  auto value = [&](Key integral) {
    const u32 found = number(integral);
    return values_[found];
  };
  Witness witness{u32(identities_ % prime_), {}, {}};
  for (u32 i = 0; i < masters.size(); ++i) witness.masters.push_back(value(masters.key(i)));
  for (const auto& row : outputs.sums) {
    u64 sum = 0;
    for (Use use : row)
      accumulate(sum, evaluate(outputs.coefficients[use.scalar ^ kCoefficient]),
                 value(outputs.inputs.key(use.vector)));
    witness.rows.push_back(u32(sum % prime_));
  }
  return witness;
}

}  // namespace ffi
