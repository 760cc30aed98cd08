#include "block.hpp"

#include <queue>

#include "pivots.hpp"

namespace ffi {
namespace {

// An entry of a matrix: its scalar in the block, and its value where the solve is learnt.
struct NamedEntry {
  u32 column, scalar;
  u64 value;
};

// Row k of the factors says: x_k = inverse·y_k + Σ upper·x, with y_k = Σ tail + Σ lower·inverse·y.
// Its listing holds what must run before its pivot is inverted.
struct WorkingRow : Listing {
  std::vector<NamedEntry> given, lower, upper;
  Uses tail;                   // the terms that are inputs of the block
  Words unscaled;              // the scalars of `upper`, before they are divided by the pivot
  u32 pivot = 0, inverse = 0;  // scalars
  u32 level = 0;               // exceeds the levels of the rows that it needs
};

class Recorder {
 public:
  Recorder(const Identities& equations, const std::vector<Equation>& needed,
           const std::function<bool(Key)>& is_kept)
      : field_(equations.field), work_(needed.size()), products_(needed.size()) {
    Numbering values;  // of the coefficients, so that equal ones are computed once
    values.insert(1);
    block_.add_coefficient({1, {}});
    std::vector<WorkingRow> rows(needed.size());
    std::vector<SparseRow> matrix(needed.size());
    for (Size i = 0; i < needed.size(); ++i) {
      equations.expand(needed[i], [&](Key key, int lost_line, u64 value, const Term& term) {
        const u32 number = values.insert(value), scalar = COEFFICIENT | number;
        if (number == block_.coefficients.size()) {
          block_.add_coefficient(make_coefficient(equations, needed[i].seed, term, value));
        }
        if (lost_line >= 0 || is_kept(key)) {
          rows[i].tail.push_back({scalar, block_.inputs.insert(key)});
        } else {
          const u32 unknown = unknowns_.insert(key);
          matrix[i].push_back({unknown, value});
          rows[i].given.push_back({unknown, scalar, value});
        }
      });
    }
    // Integrals that get no pivot cancel from all that was asked for, and count as zero.
    row_of_.assign(unknowns_.size(), NONE);
    rows_.reserve(rows.size());
    for (auto [row, unknown] : choose_pivots(field_, std::move(matrix), unknowns_.size())) {
      row_of_[unknown] = u32(rows_.size());
      rows_.push_back(std::move(rows[row]));
      block_.factors.push_back({needed[row], unknowns_.key(unknown), 0, 0, 0});
    }
  }

  Block record(const IntegralSum& wanted) {
    for (u32 k = 0; k < rows_.size(); ++k) factorise(k);
    schedule();
    for (auto [key, weight] : wanted) {
      const u32 unknown = unknowns_.find(key);
      if (unknown == NONE || row_of_[unknown] == NONE) continue;
      block_.results.push_back({key, row_of_[unknown]});
    }
    solve();
    return std::move(block_);
  }

 private:
  // Returns a scalar that is the sum of the products of these pairs.
  u32 dot(Listing& listing, const Words& pairs) {
    if (pairs.size() == 2 && pairs[1] == UNIT_COEFFICIENT) return pairs[0];
    listing.add_dot(block_.scalars, pairs);
    return block_.scalars++;
  }

  // Adds factor·entry to the row that is being factorised.
  void add_product(NamedEntry factor, NamedEntry entry) {
    if (products_[entry.column].empty()) open_.push(entry.column);
    append(products_[entry.column], {factor.scalar, entry.scalar});
    work_[entry.column] = field_.multiply_add(factor.value, entry.value, work_[entry.column]);
  }

  // Goes through the row from left to right, and clears each entry before its pivot.
  void factorise(u32 k) {
    WorkingRow& row = rows_[k];
    for (NamedEntry entry : row.given) {
      const u32 column = row_of_[entry.column];
      if (column != NONE) add_product(entry, {column, UNIT_COEFFICIENT, 1});
    }
    u64 inverse = 0;
    for (; !open_.empty(); open_.pop()) {
      const u32 column = open_.top();
      const u64 value = std::exchange(work_[column], 0);
      const u32 scalar = value ? dot(row, products_[column]) : NONE;
      products_[column].clear();
      if (!value) continue;
      if (column < k) {
        row.lower.push_back({column, scalar, value});
        row.level = std::max(row.level, rows_[column].level + 1);
        for (NamedEntry entry : rows_[column].upper) add_product({column, scalar, value}, entry);
      } else if (column == k) {
        row.pivot = scalar;
        row.inverse = block_.scalars++;
        inverse = field_.minus_inverse(value);
      } else {
        row.unscaled.push_back(scalar);
        row.upper.push_back({column, block_.scalars++, field_.multiply(value, inverse)});
      }
    }
    if (!inverse) throw std::logic_error("a pivot vanished");
    FactorRow& kept = block_.factors[k];
    kept.inverse = row.inverse;
    kept.lower = u32(row.lower.size());
    kept.upper = u32(row.upper.size());
    for (NamedEntry entry : row.lower) block_.lower.push_back({entry.scalar, entry.column});
    for (NamedEntry entry : row.upper) block_.upper.push_back({entry.scalar, entry.column});
  }

  // Joins the rows' listings. Rows that do not depend on each other share one inversion.
  void schedule() {
    std::vector<std::vector<WorkingRow*>> levels;
    for (WorkingRow& row : rows_) {
      if (levels.size() <= row.level) levels.resize(row.level + 1);
      levels[row.level].push_back(&row);
    }
    for (const auto& level : levels) {
      for (WorkingRow* row : level) {
        append(block_.code, row->code);
        append(block_.slots, row->slots);
      }
      append(block_.code, {INVERT, u32(level.size())});
      for (WorkingRow* row : level) append(block_.slots, {row->inverse, row->pivot});
      for (WorkingRow* row : level) {
        for (Size i = 0; i < row->upper.size(); ++i) {
          append(block_.code, {DOT, 1});
          append(block_.slots, {row->upper[i].scalar, row->unscaled[i], row->inverse});
        }
      }
    }
  }

  // Writes the sums for those x and y that the results need. Until now these name their rows.
  void solve() {
    const Size size = rows_.size();
    std::vector<char> needs_x(size);
    for (auto [key, k] : block_.results) needs_x[k] = true;
    for (Size k = 0; k < size; ++k) {
      if (!needs_x[k]) continue;
      for (NamedEntry entry : rows_[k].upper) needs_x[entry.column] = true;
    }
    std::vector<char> needs_y = needs_x;
    for (Size k = size; k-- > 0;) {
      if (!needs_y[k]) continue;
      for (NamedEntry entry : rows_[k].lower) needs_y[entry.column] = true;
    }

    Words x(size), y(size);
    for (Size k = 0; k < size; ++k) {
      if (!needs_y[k]) continue;
      Uses sum = std::move(rows_[k].tail);
      for (NamedEntry entry : rows_[k].lower) {
        sum.push_back({dot(block_, {entry.scalar, rows_[entry.column].inverse}), y[entry.column]});
      }
      y[k] = block_.add_sum(std::move(sum));
    }
    for (Size k = size; k-- > 0;) {
      if (!needs_x[k]) continue;
      Uses sum{{rows_[k].inverse, y[k]}};
      for (NamedEntry entry : rows_[k].upper) sum.push_back({entry.scalar, x[entry.column]});
      x[k] = block_.add_sum(std::move(sum));
    }
    for (auto& [key, number] : block_.results) number = x[number];
  }

  const LearningField field_;
  Block block_;
  std::vector<WorkingRow> rows_;  // in the order of their pivots, which numbers the columns too
  Numbering unknowns_;
  Words row_of_;  // each unknown, or NONE

  // The row that is being factorised: each column's value, the pairs of scalars whose products
  // add up to it, and the columns that have any, leftmost first.
  LongWords work_;
  std::vector<Words> products_;
  std::priority_queue<u32, Words, std::greater<>> open_;
};

}  // namespace

Coefficient make_coefficient(const Identities& equations, Key seed, const Term& term, u64 value) {
  const Indices indices = equations.unpack(seed);
  Coefficient coefficient{value, {}};
  for (const Summand& summand : term.summands) {
    const int weight = summand.weight_at(indices);
    if (weight) coefficient.summands.push_back({weight, summand.parameter});
  }
  return coefficient;
}

Block record_block(const Identities& equations, const std::vector<Equation>& needed,
                   const std::function<bool(Key)>& is_kept, const IntegralSum& wanted) {
  return Recorder(equations, needed, is_kept).record(wanted);
}

}  // namespace ffi
