// One sector's equations on its maximal cut, where integrals with fewer lines count as zero.
//
// Most equations are redundant, and finding that out is the main cost of a reduction. On the cut
// it is cheap, since nothing fills in from the sectors below. The elimination is Gauss-Jordan,
// but a row is brought up to date only when it is used.
#pragma once
#include "equations.hpp"
#include "numbering.hpp"

namespace ffi {

using EquationSum = std::vector<std::pair<Equation, u64>>;

class SectorSystem {
 public:
  SectorSystem(const Identities& equations, Sector sector) : equations(equations), sector(sector) {
    equations.require_sector(sector);
  }

  // Applies every identity to the seeds with exactly these many dots and numerator powers.
  void seed(int dots, int rank) { seed_at(of_grade(dots, rank)); }
  // Applies them to the nearest new seeds of each of these integrals. Says whether there were any.
  bool seed_near(const Keys& integrals);
  // The integrals with exactly these many dots and numerator powers that nothing reduces.
  Keys irreducible(int dots, int rank) const;
  // What is left of a sum of this sector's integrals.
  IntegralSum reduce(const IntegralSum& sum);
  // The weights with which equations must be added to a sum to reduce it.
  EquationSum reducers(const IntegralSum& sum);

  const Identities& equations;
  const Sector sector;
  u64 operations = 0, seeds = 0;

 private:
  struct Row {  // pivot = Σ entries
    SparseRow entries;
    u32 updated_at;  // the number of rows when its entries last held no pivot
    Equation origin;
    u64 scale;  // by which the equation was multiplied
  };
  struct Step {  // a multiple of row `from` went into row `to`
    u32 to, from;
    u64 factor;
  };

  Keys of_grade(int dots, int rank) const;
  u32 column(Key key);
  SparseRow as_row(const IntegralSum& sum);
  u32 cost(Equation equation) const;
  void seed_at(const Keys& given);
  void add(Equation equation);
  bool is_stale(u32 row) const { return row != NONE && rows_[row].updated_at != rows_.size(); }
  void update(const SparseRow& entries);
  void update_row(u32 first);
  void substitute(const SparseRow& entries, u32 to);

  std::vector<Identity> identities_;  // presolved for this sector
  std::vector<Row> rows_;
  std::vector<Step> steps_;
  bool swells_ = false;  // whether adding the shortest equations first has proved too costly

  // Each integral has a column. `row_of_` is NONE unless it is a pivot.
  Numbering integrals_;
  Words grade_, row_of_;
  std::vector<char> seeded_;

  // Scratch space. `sums_` and `seen_` are zero between two substitutions.
  LongWords sums_;
  std::vector<char> seen_;
  Words touched_;
  SparseRow input_, result_;
  std::vector<std::pair<u32, u32>> stack_;  // rows, and how many of their entries are done
};

}  // namespace ffi
