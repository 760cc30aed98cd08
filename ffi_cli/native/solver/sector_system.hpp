// One sector's equations on its maximal cut, where integrals with fewer lines count as zero.
//
// Most equations are redundant, and finding that out is the main cost of a reduction. On the cut
// it is cheap, since nothing fills in from the sectors below. The elimination is Gauss-Jordan,
// but a row is brought up to date only when it is used.
#pragma once
#include "equations.hpp"
#include "numbering.hpp"

namespace ffi {

using Sum = std::vector<std::pair<Key, u64>>;

class SectorSystem {
 public:
  SectorSystem(const Equations& equations, Sector sector)
      : equations_(equations), field_(equations.field), sector_(sector) {}

  const Equations& equations() const { return equations_; }

  // Applies every identity to the seeds with exactly these many dots and numerator powers.
  void seed(int dots, int rank);
  // Applies them to the nearest new seeds of each of these integrals. Says whether there were any.
  bool seed_near(const std::vector<Key>& integrals);
  // The integrals with exactly these many dots and numerator powers that nothing reduces.
  std::vector<Key> irreducible(int dots, int rank) const;
  // What is left of a sum of this sector's integrals.
  Sum reduce(const Sum& sum);
  // The weights with which equations must be added to a sum to reduce it.
  std::vector<std::pair<Equation, u64>> reducers(const Sum& sum);

  u64 operations = 0, seeds = 0;

 private:
  struct Entry {
    u32 column;
    u64 value;
  };
  struct Row {  // pivot = Σ entries
    std::vector<Entry> entries;
    u32 checked;  // the number of rows when it last held no pivot
    Equation origin;
    u64 scale;
  };
  struct Step {  // a multiple of row `from` went into row `to`
    u32 to, from;
    u64 factor;
  };

  std::vector<Key> cell(int dots, int rank) const;
  u32 column(Key key);
  std::vector<Entry> columns(const Sum& sum);
  void seed_at(const std::vector<Key>& given);
  void add(Equation equation);
  void update(const std::vector<Entry>& entries);
  void substitute(const std::vector<Entry>& entries, u32 to);

  const Equations& equations_;
  const LearningField field_;
  Sector sector_;
  std::vector<Identity> identities_;
  Numbering integrals_;
  std::vector<u32> grade_, row_of_;
  std::vector<Row> rows_;
  std::vector<Step> steps_;
  std::vector<u64> sums_;
  std::vector<char> seen_, seeded_;
  std::vector<u32> touched_;
  std::vector<Entry> input_, result_;
  std::vector<std::pair<u32, u32>> stack_;
};

}  // namespace ffi
