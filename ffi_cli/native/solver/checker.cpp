#include "checker.hpp"

namespace ffi {
namespace {

class Checker {
 public:
  Checker(const Identities& equations, std::function<bool(Sector)> has_scale, u32 prime,
          const Words& parameters)
      : equations_(equations),
        has_scale_(std::move(has_scale)),
        field_(prime),
        parameters_(parameters),
        random_state_(scramble(prime)) {}

  // Returns false if a pivot vanishes.
  bool solve(const Block& block) {
    if (!compute_scalars(block)) return false;
    const Size size = block.factors.size();
    if (!size) substitute(block);
    Words unknowns;
    Uses terms;
    std::vector<Size> starts{0};
    for (const FactorRow& row : block.factors) {
      unknowns.push_back(number(row.unknown));
      values_[unknowns.back()] = 0;
      expand(row.equation, terms);
      starts.push_back(terms.size());
    }
    const auto equation_value = [&](Size k) {
      u64 sum = 0;
      for (Size i = starts[k]; i < starts[k + 1]; ++i) {
        field_.accumulate(sum, terms[i].scalar, values_[terms[i].vector]);
      }
      return sum;
    };

    // With the unknowns at zero, the equations give the right-hand sides of the triangular solves.
    Words x(size);
    const auto add_entries = [&](u64 sum, const Use* first, u32 count) {
      for (const Use* entry = first; entry != first + count; ++entry) {
        field_.accumulate(sum, scalar(entry->scalar), x[entry->vector]);
      }
      return field_.residue(sum);
    };
    const Use* lower = block.lower.data();
    for (Size k = 0; k < size; ++k) {
      const FactorRow& row = block.factors[k];
      const u64 sum = add_entries(equation_value(k), lower, row.lower);
      x[k] = field_.residue(sum * scalar(row.inverse));
      lower += row.lower;
    }
    const Use* upper = block.upper.data() + block.upper.size();
    for (Size k = size; k-- > 0;) {
      upper -= block.factors[k].upper;
      x[k] = add_entries(x[k], upper, block.factors[k].upper);
      values_[unknowns[k]] = x[k];
    }
    for (Size k = 0; k < size; ++k) {
      field_.accumulate(identities_, random(), field_.residue(equation_value(k)));
    }
    return true;
  }

  Witness finish(const Numbering& masters, const Block& outputs) {
    Witness witness{field_.residue(identities_), {}, {}};
    for (Key master : masters.keys()) witness.masters.push_back(value(master));
    for (const Uses& row : outputs.sums) {
      u64 sum = 0;
      for (Use use : row) {
        field_.accumulate(sum, evaluate(outputs.coefficients[use.scalar ^ COEFFICIENT]),
                          value(outputs.inputs.key(use.vector)));
      }
      witness.rows.push_back(field_.residue(sum));
    }
    return witness;
  }

 private:
  u32 random() {
    random_state_ += GOLDEN_STEP;
    return field_.residue(scramble(random_state_));
  }

  // An integral has a random value until it is solved for, or zero if it has no scale.
  u32 number(Key integral) {
    const u32 found = integrals_.insert(integral);
    if (found == values_.size()) {
      values_.push_back(has_scale_(equations_.sector(integral)) ? random() : 0);
    }
    return found;
  }

  u32& value(Key integral) { return values_[number(integral)]; }

  u32 evaluate(const Coefficient& coefficient) const {
    if (coefficient.summands.empty()) return 1;
    i64 sum = 0;
    for (auto [weight, parameter] : coefficient.summands)
      sum += i64{weight} * parameters_[parameter];
    return field_.from_int(sum);
  }

  u32 scalar(u32 name) const {
    return name & COEFFICIENT ? coefficients_[name ^ COEFFICIENT] : scalars_[name];
  }

  // Runs the block's listing, which holds only DOT and INVERT. Returns false if it divides by zero.
  bool compute_scalars(const Block& block) {
    coefficients_.clear();
    for (const Coefficient& each : block.coefficients) coefficients_.push_back(evaluate(each));
    scalars_.assign(block.scalars, 0);
    const u32* slot = block.slots.data();
    for (Size at = 0; at < block.code.size(); at += 2) {
      const u32 count = block.code[at + 1];
      if (block.code[at] == DOT) {
        const u32 result = *slot++;
        u64 sum = 0;
        for (u32 i = 0; i < count; ++i, slot += 2) {
          field_.accumulate(sum, scalar(slot[0]), scalar(slot[1]));
        }
        scalars_[result] = field_.residue(sum);
      } else {
        for (u32 i = 0; i < count; ++i, slot += 2) {
          if (!scalar(slot[1])) return false;
          scalars_[slot[0]] = field_.negate(field_.invert(scalar(slot[1])));
        }
      }
    }
    return true;
  }

  // Writes the identity out anew, so that nothing that was learnt about its terms is believed.
  // Each term is a coefficient's value and the number of an integral.
  void expand(Equation equation, Uses& terms) {
    const Indices seed = equations_.unpack(equation.seed);
    for (const Term& term : *equation.identity) {
      i64 sum = 0;
      for (auto [position, parameter, weight] : term.summands) {
        sum += i64{position < 0 ? 1 : seed[position]} * weight * parameters_[parameter];
      }
      if (sum) terms.push_back({field_.from_int(sum), number(equation.seed + term.shift)});
    }
  }

  // A block without equations holds images under a change of the momenta.
  void substitute(const Block& block) {
    Words inputs;
    for (Key input : block.inputs.keys()) inputs.push_back(number(input));
    for (auto [key, vector] : block.results) {
      u64 sum = 0;
      for (Use use : block.sums[vector - inputs.size()]) {
        field_.accumulate(sum, scalar(use.scalar), values_[inputs[use.vector]]);
      }
      value(key) = field_.residue(sum);
    }
  }

  const Identities& equations_;
  std::function<bool(Sector)> has_scale_;
  const Field field_;
  const Words& parameters_;
  u64 random_state_;
  u64 identities_ = 0;  // their random combination
  Numbering integrals_;
  Words values_;                  // of the integrals
  Words coefficients_, scalars_;  // of the current block
};

}  // namespace

std::optional<Witness> find_witness(const RecordedSolve& solve, const Identities& equations,
                                    std::function<bool(Sector)> has_scale, u32 prime,
                                    const Words& parameters) {
  Checker checker(equations, std::move(has_scale), prime, parameters);
  for (const Block* block : solve.blocks) {
    if (!checker.solve(*block)) return std::nullopt;
  }
  return checker.finish(solve.masters, solve.outputs);
}

}  // namespace ffi
