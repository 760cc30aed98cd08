// The triangular form of a module over the power series in ε, modulo a prime.
// It is Howell's form: a triangular basis that also holds what each row leaves once a power of ε
// has pushed its leading entry beyond the last order. So the truncation loses nothing.
#pragma once
#include "common/field.hpp"

namespace ffi {

// Vectors have `columns` series of `orders` terms each; what lies beyond counts as in the module.
// The basis has at most one row for each column, which starts there with a power of ε alone.
class Lattice {
 public:
  Lattice(u32 columns, u32 orders, u32 prime) : columns(columns), orders(orders), field_(prime) {
    require(u64{columns} * orders >> 31 == 0, "the lattice is too large");
    valuations.assign(columns, orders);
    rows_.resize(columns);
  }

  // Adds a vector [columns, orders], and says whether the module has grown.
  bool insert(const u32* vector) {
    const bool grown = absorb(Words(vector, vector + columns * orders));
    while (!waiting_.empty()) {
      Words row = std::move(waiting_.back());
      waiting_.pop_back();
      absorb(std::move(row));
    }
    return grown;
  }

  // Finds the series M for which no vector·M has a term below ε^orders. The term u of column c has
  // the number c·orders + u. Returns each term as a sum of the free ones, [terms, terms].
  // Back substitution: the order n of a row times M fixes the term n - valuation of its own column.
  Words solutions() const {
    const Field field = field_;
    const Size size = columns * orders;
    Words table(size * size);
    std::vector<Words> support(size);  // the free terms on which each term depends
    std::vector<u64> sums(size);
    const auto add_known = [&](u64 factor, u32 known) {
      if (!factor) return;
      for (u32 free : support[known])
        field.accumulate(sums[free], factor, table[known * size + free]);
    };
    for (u32 column = columns; column-- > 0;) {
      for (u32 u = 0; u < orders; ++u) {
        const u32 order = u + valuations[column], term = column * orders + u;
        if (order >= orders) {  // no equation reaches this term, so it is free
          table[term * size + term] = 1;
          support[term].push_back(term);
          continue;
        }
        for (u32 at = (column + 1) * orders; at < size; at += orders) {
          for (u32 t = 0; t <= order; ++t) add_known(rows_[column][at + t], at + order - t);
        }
        for (u32 free = term; free < size; ++free) {
          if (!sums[free]) continue;
          const u32 value = field.negate(field.residue(sums[free]));
          table[term * size + free] = value;
          if (value) support[term].push_back(free);
          sums[free] = 0;
        }
      }
    }
    return table;
  }

  const u32 columns, orders;
  Words valuations;  // of each row's leading entry; `orders` if there is no row

 private:
  // Reduces a row by the basis. Says whether something was left, which then joins the basis.
  bool absorb(Words row) {
    for (u32 column = 0; column < columns; ++column) {
      const u32 valuation = valuation_of(row.data() + column * orders);
      if (valuation == orders) continue;
      if (valuation >= valuations[column]) {
        subtract(row, column);
        continue;
      }
      normalise(row, column, valuation);
      if (!rows_[column].empty()) {
        waiting_.push_back(std::move(rows_[column]));
      } else if (valuation) {
        Words shifted(row.size());  // the row times ε^(orders - valuation)
        for (u32 at = column * orders; at < row.size(); at += orders) {
          std::copy_n(&row[at], valuation, &shifted[at + orders - valuation]);
        }
        waiting_.push_back(std::move(shifted));
      }
      rows_[column] = std::move(row);
      valuations[column] = valuation;
      return true;
    }
    return false;
  }

  // Clears a column of the row with that column's basis row.
  void subtract(Words& row, u32 column) const {
    const u32 valuation = valuations[column];
    Words factor(orders - valuation);
    for (u32 j = 0; j < factor.size(); ++j) {
      factor[j] = field_.negate(row[column * orders + valuation + j]);
    }
    add_product(row, factor, rows_[column], column);
  }

  // Divides the row by the series that leaves a power of ε alone in this column.
  void normalise(Words& row, u32 column, u32 valuation) const {
    const u32* unit = &row[column * orders + valuation];
    Words inverse(orders - valuation);
    inverse[0] = field_.invert(unit[0]);
    for (u32 k = 1; k < inverse.size(); ++k) {
      u64 sum = 0;
      for (u32 j = 1; j <= k; ++j) field_.accumulate(sum, unit[j], inverse[k - j]);
      inverse[k] = field_.residue(u64{field_.residue(sum)} * field_.negate(inverse[0]));
    }
    Words scaled(row.size());
    add_product(scaled, inverse, row, column);
    row = std::move(scaled);
  }

  // Adds a series times a row to the target, from one column on.
  void add_product(Words& target, const Words& factor, const Words& row, u32 first_column) const {
    const Field field = field_;  // copies stay in registers
    const Size size = orders, length = factor.size();
    for (Size at = first_column * size; at < row.size(); at += size) {
      const u32* series = &row[at];
      const Size first = valuation_of(series);
      for (Size k = first; k < size; ++k) {
        u64 sum = target[at + k];
        const Size end = std::min(length, k - first + 1);
        for (Size j = 0; j < end; ++j) field.accumulate(sum, factor[j], series[k - j]);
        target[at + k] = field.residue(sum);
      }
    }
  }

  u32 valuation_of(const u32* series) const {
    u32 valuation = 0;
    while (valuation < orders && !series[valuation]) ++valuation;
    return valuation;
  }

  const Field field_;
  std::vector<Words> rows_;
  std::vector<Words> waiting_;  // vectors of the module that the rows may not span yet
};

}  // namespace ffi
