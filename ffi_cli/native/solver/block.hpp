// The recorded solve of one sector: an LU factorisation of the few equations that are needed,
// and the two triangular solves that express its integrals through masters.
#pragma once
#include <functional>

#include "equations.hpp"
#include "numbering.hpp"

namespace ffi {

// Scalars of a block are numbered from 0; this bit marks one of its coefficients instead.
constexpr u32 kCoefficient = u32{1} << 31;

struct Coefficient {
  u64 value;
  std::vector<std::pair<int, u32>> summands;  // weight and parameter
};

struct Use {
  u32 scalar, vector;
};

struct FactorRow {
  Equation equation;
  Key unknown;       // the integral for which the equation is solved
  u32 inverse;       // the scalar that is -1/pivot
  u32 lower, upper;  // the numbers of its entries in the two triangles
};

struct Block {
  std::vector<Coefficient> coefficients;
  u32 scalars = 0;
  std::vector<u32> code, slots;  // computes the scalars

  // Vectors are numbered too: first the inputs, which are masters or integrals of lower sectors,
  // then one for each sum.
  Numbering inputs;
  std::vector<std::vector<Use>> sums;
  std::vector<std::pair<Key, u32>> results;  // the integrals that were asked for

  // The whole factorisation, row after row, for the check. Here a `vector` is the number of a row.
  std::vector<FactorRow> factors;
  std::vector<Use> lower, upper;
};

Coefficient make_coefficient(const Equations& equations, Key seed, const Term& term, u64 value);

// The integrals that are kept are not solved for.
Block record_block(const Equations& equations, const std::vector<Equation>& needed,
                   const std::function<bool(Key)>& is_kept, const Numbering& wanted);

}  // namespace ffi
