// A family's identities, and the equations that they give at a seed.
#pragma once
#include <array>

#include "learning_field.hpp"

namespace ffi {

constexpr int MOST_INDICES = 25;
constexpr int MOST_IDENTITIES = 1 << 16;
constexpr int LARGEST_WEIGHT = 1 << 12;
using Key = u128;  // all indices of an integral, the first in the highest bits
using Keys = std::vector<Key>;
using IntegralSum = std::vector<std::pair<Key, u64>>;
using Sector = u32;  // has a bit for each line
using Indices = std::array<int, MOST_INDICES>;
using IndexList = std::vector<int>;  // an integral as Python has it

inline bool has_line(Sector sector, int position) { return sector >> position & 1; }

// weight·parameter, times the seed's index at a position.
struct Summand {
  int position;  // or -1 for no index. It is also the position that the term raises.
  u32 parameter;
  int weight;

  int weight_at(const Indices& seed) const {
    return position < 0 ? weight : weight * seed[position];
  }
};

// One integral of an identity, with its coefficient.
struct Term {
  int lowered;  // or -1
  Key shift;    // from the seed to the integral
  std::vector<Summand> summands;
};

using Identity = std::vector<Term>;

struct Equation {
  Key seed;
  const Identity* identity;
};

struct Identities {
  int size, bits;  // the number of indices, and the bits that each has in a key
  LearningField field;
  LongWords parameters;  // their values at the point where the solve is learnt
  std::vector<Identity> identities;

  Identities(int size, u64 prime, LongWords values)
      : size(size), field(prime), parameters(std::move(values)) {
    require(size > 0, "a family needs indices");
    if (size > MOST_INDICES) throw std::overflow_error("too many indices");
    field.require_residues(parameters);
    bits = std::min(8, 128 / size);
  }

  int bias() const { return 1 << (bits - 1); }  // is added to each index in a key
  Key unit(int position) const {
    return position < 0 ? 0 : Key{1} << (bits * (size - 1 - position));
  }

  void require_position(int position) const {
    require_index(-1 <= position && position < size, "the family has no such position");
  }

  void require_sector(Sector sector) const {
    require_index(sector >> size == 0, "the family has no such sector");
  }

  // Leaves room for an identity to shift the index by one.
  void require_room(i64 index) const {
    if (std::abs(index) > bias() - 2) throw std::overflow_error("index too large");
  }

  void add_term(u32 identity, int raised, int lowered, u32 parameter, int weight) {
    require_position(raised);
    require_position(lowered);
    require_index(identity < MOST_IDENTITIES, "too many identities");
    require_index(parameter < parameters.size(), "there is no such parameter");
    require(-LARGEST_WEIGHT <= weight && weight <= LARGEST_WEIGHT, "the weight is too large");
    if (identities.size() <= identity) identities.resize(identity + 1);
    add_summand(identities[identity], lowered, {raised, parameter, weight});
  }

  void add_summand(Identity& terms, int lowered, Summand summand) const {
    const Key shift = unit(summand.position) - unit(lowered);
    for (Term& term : terms) {
      if (term.shift == shift) return term.summands.push_back(summand);
    }
    terms.push_back({shift ? lowered : -1, shift, {summand}});
  }

  template <class Numbers>
  Key pack(const Numbers& indices) const {
    if constexpr (std::is_same_v<Numbers, IndexList>) {
      require(int(indices.size()) == size, "the number of indices is wrong");
    }
    Key key = 0;
    for (int i = 0; i < size; ++i) {
      require_room(indices[i]);
      key = key << bits | Key(indices[i] + bias());
    }
    return key;
  }

  Indices unpack(Key key) const {
    Indices indices{};
    for (int i = size - 1; i >= 0; --i) {
      indices[i] = int(key & ((1u << bits) - 1)) - bias();
      key >>= bits;
    }
    return indices;
  }

  Sector sector(Key key) const {
    const Indices indices = unpack(key);
    Sector result = 0;
    for (int i = 0; i < size; ++i) result |= Sector(indices[i] > 0) << i;
    return result;
  }

  // Dots in the high half and numerator powers in the low one: a dot is harder than any numerator.
  u32 grade(Key key) const {
    u32 result = 0;
    for (int index : unpack(key)) result += index > 0 ? (index - 1) << 16 : -index;
    return result;
  }

  u64 coefficient(const Term& term, const Indices& seed) const {
    u64 value = 0;
    for (const Summand& summand : term.summands) {
      if (const int weight = summand.weight_at(seed)) {
        value = field.multiply_add(field.from_int(weight), parameters[summand.parameter], value);
      }
    }
    return value;
  }

  // Calls visit(integral, lost_line, coefficient, term) for each term that is not zero.
  // `lost_line` is the seed's line that the integral lacks, or -1.
  template <class Visit>
  void expand(Equation equation, Visit visit) const {
    const Indices seed = unpack(equation.seed);
    for (const Term& term : *equation.identity) {
      if (const u64 value = coefficient(term, seed)) {
        const bool loses_line = term.lowered >= 0 && seed[term.lowered] == 1;
        visit(equation.seed + term.shift, loses_line ? term.lowered : -1, value, term);
      }
    }
  }
};

}  // namespace ffi
