// A family's identities, and the equations that they give at a seed.
#pragma once
#include <algorithm>
#include <array>
#include <stdexcept>
#include <vector>

#include "field.hpp"

namespace ffi {

constexpr int kMaxIndices = 25;
constexpr int kLargestWeight = 1 << 12;
using Key = u128;  // all indices of an integral, the first in the highest bits
using Sector = u32;
using Indices = std::array<int, kMaxIndices>;

struct Summand {
  int index;  // the position whose index multiplies the parameter, or -1
  u32 parameter;
  int weight = 1;
};

struct Term {
  int lowered;  // or -1
  Key shift;
  std::vector<Summand> summands;
};

using Identity = std::vector<Term>;

struct Equation {
  Key seed;
  const Identity* identity;
};

struct Equations {
  int size, bits;
  LearningField field;
  std::vector<u64> parameters;  // their values at the point where the solve is learnt
  std::vector<Identity> identities;

  Equations(int size, u64 prime, std::vector<u64> parameters)
      : size(size), bits(std::min(8, 128 / size)), field(prime), parameters(std::move(parameters)) {
    if (size > kMaxIndices) throw std::overflow_error("too many indices");
  }

  int bias() const { return 1 << (bits - 1); }
  Key unit(int i) const { return i < 0 ? 0 : Key{1} << (bits * (size - 1 - i)); }

  void add_term(u32 identity, int raised, int lowered, u32 parameter, int weight) {
    if (identities.size() <= identity) identities.resize(identity + 1);
    add_summand(identities[identity], lowered, {raised, parameter, weight});
  }

  void add_summand(Identity& terms, int lowered, Summand summand) const {
    Key shift = unit(summand.index) - unit(lowered);
    auto same = std::find_if(terms.begin(), terms.end(), [&](auto& t) { return t.shift == shift; });
    if (same == terms.end()) same = terms.insert(same, {shift ? lowered : -1, shift, {}});
    same->summands.push_back(summand);
  }

  template <class Numbers>
  Key pack(const Numbers& indices) const {
    Key key = 0;
    for (int i = 0; i < size; ++i) {
      if (std::abs(int(indices[i])) > bias() - 2) throw std::overflow_error("index too large");
      key = key << bits | Key(indices[i] + bias());
    }
    return key;
  }

  Indices unpack(Key key) const {
    Indices indices{};
    for (int i = size - 1; i >= 0; --i, key >>= bits)
      indices[i] = int(key & ((1u << bits) - 1)) - bias();
    return indices;
  }

  Sector sector(Key key) const {
    Indices indices = unpack(key);
    Sector result = 0;
    for (int i = 0; i < size; ++i) result |= Sector(indices[i] > 0) << i;
    return result;
  }

  // Dots in the high half and numerator powers in the low one: a dot is harder than any numerator.
  u32 grade(Key key) const {
    u32 result = 0;
    for (int n : unpack(key)) result += n > 0 ? u32(n - 1) << 16 : u32(-n);
    return result;
  }

  u64 coefficient(const Term& term, const Indices& seed) const {
    u64 value = 0;
    for (auto [index, parameter, weight] : term.summands) {
      if (index >= 0) weight *= seed[index];
      if (weight) value = field.mul_add(field.from_int(weight), parameters[parameter], value);
    }
    return value;
  }

  // Calls visit(integral, line, coefficient, term); `line` is the one the integral lacks, or -1.
  template <class Visit>
  void expand(Equation equation, Visit visit) const {
    Indices seed = unpack(equation.seed);
    for (const Term& term : *equation.identity)
      if (u64 value = coefficient(term, seed)) {
        bool pinched = term.lowered >= 0 && seed[term.lowered] == 1;
        visit(equation.seed + term.shift, pinched ? term.lowered : -1, value, term);
      }
  }
};

}  // namespace ffi
