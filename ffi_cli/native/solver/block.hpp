// The recorded solve of one sector: an LU factorisation of the few equations that are needed,
// and the two triangular solves that express its integrals through masters.
#pragma once
#include <functional>

#include "equations.hpp"
#include "numbering.hpp"
#include "program.hpp"

namespace ffi {

// Scalars of a block are numbered from 0; this bit marks one of its coefficients instead.
constexpr u32 COEFFICIENT = u32{1} << 31;
constexpr u32 UNIT_COEFFICIENT = COEFFICIENT;  // the first one, except among a plan's outputs

// Operations in the format of program.hpp, while they are being written.
struct Listing {
  Words code, slots;

  void add_dot(u32 result, const Words& pairs) {
    append(code, {DOT, u32(pairs.size() / 2)});
    slots.push_back(result);
    append(slots, pairs);
  }
};

struct Coefficient {
  u64 value;
  std::vector<std::pair<int, u32>> summands;  // weight and parameter; the unit has none
};

// A term scalar·vector of a sum.
struct Use {
  u32 scalar, vector;
};
using Uses = std::vector<Use>;

struct FactorRow {
  Equation equation;
  Key unknown;       // the integral for which the equation is solved
  u32 inverse;       // the scalar that is -1/pivot
  u32 lower, upper;  // the numbers of its entries in the two triangles
};

// Its listing computes the scalars.
struct Block : Listing {
  std::vector<Coefficient> coefficients;
  u32 scalars = 0;

  // Vectors are numbered too: first the inputs, which are masters or integrals of lower sectors,
  // then one for each sum.
  Numbering inputs;
  std::vector<Uses> sums;
  std::vector<std::pair<Key, u32>> results;  // the integrals that were asked for

  // The whole factorisation, row after row, for the check. Here a `vector` is the number of a row.
  std::vector<FactorRow> factors;
  Uses lower, upper;

  // Returns the scalar that names it.
  u32 add_coefficient(Coefficient coefficient) {
    coefficients.push_back(std::move(coefficient));
    return COEFFICIENT | u32(coefficients.size() - 1);
  }

  // Returns its vector. No input may follow.
  u32 add_sum(Uses sum) {
    sums.push_back(std::move(sum));
    return inputs.size() + u32(sums.size() - 1);
  }
};

struct RecordedSolve {
  std::vector<Block*> blocks;  // each after all those whose results it needs
  const Numbering& masters;
  const Block& outputs;  // one sum for each row
};

Coefficient make_coefficient(const Identities& equations, Key seed, const Term& term, u64 value);

// The integrals that are kept are not solved for.
Block record_block(const Identities& equations, const std::vector<Equation>& needed,
                   const std::function<bool(Key)>& is_kept, const IntegralSum& wanted);

}  // namespace ffi
