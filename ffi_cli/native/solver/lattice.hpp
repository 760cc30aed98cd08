// The triangular form of a module over the power series in ε, modulo a prime.
#pragma once
#include "common/field.hpp"

namespace ffi {

// Vectors have `columns` series of `orders` terms each; what lies beyond counts as in the module.
// The basis has at most one row for each column, which starts there with a power of ε alone.
class Lattice {
 public:
  Lattice(u32 columns, u32 orders, u32 prime);

  // Adds a vector [columns, orders], and says whether the module has grown.
  bool insert(const u32* vector);
  // Finds the series M for which no vector·M has a term below ε^orders. The term u of column c has
  // the number c·orders + u. Returns each term as a sum of the free ones, [terms, terms].
  Words solutions() const;

  const u32 columns, orders;
  Words valuations;  // of each row's leading entry; `orders` if there is no row

 private:
  bool absorb(Words row);
  void subtract(Words& row, u32 column) const;
  void normalise(Words& row, u32 column, u32 valuation) const;
  void add_product(Words& target, const Words& factor, const Words& row, u32 first_column) const;
  u32 valuation_of(const u32* series) const;

  const Field field_;
  std::vector<Words> rows_;
  std::vector<Words> waiting_;  // vectors of the module that the rows may not span yet
};

}  // namespace ffi
