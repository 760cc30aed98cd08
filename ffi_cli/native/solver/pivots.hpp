// Chooses pivots that keep the factors of a sparse matrix sparse.
// Markowitz's rule: take the pivot that can fill in the fewest entries. It is looked for only in
// the few shortest rows and columns.
#pragma once
#include <set>

#include "learning_field.hpp"

namespace ffi {

struct Pivot {
  u32 row, column;
};

constexpr int SEARCHED = 3;  // rows, and as many columns

inline u64 value_at(const SparseRow& row, u32 column) {
  const auto is_there = [&](Entry entry) { return entry.column == column; };
  return std::find_if(row.begin(), row.end(), is_there)->value;
}

class Elimination {
 public:
  Elimination(LearningField field, std::vector<SparseRow> rows, u32 columns)
      : field_(field), rows_(std::move(rows)), users_(columns), listed_(columns), work_(columns) {
    for (u32 row = 0; row < rows_.size(); ++row) {
      short_rows_.insert({rows_[row].size(), row});
      for (Entry entry : rows_[row]) users_[entry.column].push_back(row);
    }
    for (u32 column = 0; column < columns; ++column) relist(column);
  }

  Pivot best() const {
    if (short_rows_.begin()->first == 0) throw std::logic_error("dependent equations");
    Pivot found{};
    u64 least_fill = UINT64_MAX;
    const auto consider = [&](u32 row, u32 column) {
      const u64 fill = (rows_[row].size() - 1) * (users_[column].size() - 1);
      if (fill >= least_fill) return;
      least_fill = fill;
      found = {row, column};
    };
    auto row = short_rows_.begin(), column = short_columns_.begin();
    for (int i = 0; i < SEARCHED && least_fill > 0; ++i) {
      if (row != short_rows_.end()) {
        for (Entry entry : rows_[row->second]) consider(row->second, entry.column);
        ++row;
      }
      if (column != short_columns_.end()) {
        for (u32 user : users_[column->second]) consider(user, column->second);
        ++column;
      }
    }
    return found;
  }

  // Removes the pivot's row, and clears its column in all others.
  void eliminate(Pivot pivot) {
    const SparseRow source = std::move(rows_[pivot.row]);
    short_rows_.erase({source.size(), pivot.row});
    for (Entry entry : source) forget(entry.column, pivot.row);
    const Words users = std::exchange(users_[pivot.column], {});
    const u64 scale = users.empty() ? 0 : field_.minus_inverse(value_at(source, pivot.column));
    for (u32 user : users) {
      short_rows_.erase({rows_[user].size(), user});
      const u64 factor = field_.multiply(scale, value_at(rows_[user], pivot.column));
      add_multiple(user, factor, source, pivot.column);
      short_rows_.insert({rows_[user].size(), user});
    }
    for (Entry entry : source) relist(entry.column);
  }

 private:
  // Adds factor·source to a row. The entries that the row has come first, then those that fill in.
  void add_multiple(u32 user, u64 factor, const SparseRow& source, u32 pivot_column) {
    SparseRow& row = rows_[user];
    for (auto [column, value] : source) work_[column] = value;
    Size kept = 0;
    for (auto [column, value] : row) {
      if (work_[column]) {
        value = field_.multiply_add(factor, work_[column], value);
        work_[column] = 0;
      }
      if (value) {
        row[kept++] = {column, value};
      } else if (column != pivot_column) {
        forget(column, user);
      }
    }
    row.resize(kept);
    for (auto [column, value] : source) {
      if (!work_[column]) continue;
      row.push_back({column, field_.multiply(factor, value)});
      users_[column].push_back(user);
      work_[column] = 0;
    }
  }

  void forget(u32 column, u32 row) {
    Words& users = users_[column];
    *std::find(users.begin(), users.end(), row) = users.back();
    users.pop_back();
  }

  // Moves a column to its present place among the short ones.
  void relist(u32 column) {
    if (listed_[column] == users_[column].size()) return;
    short_columns_.erase({listed_[column], column});
    listed_[column] = u32(users_[column].size());
    if (listed_[column]) short_columns_.insert({listed_[column], column});
  }

  const LearningField field_;
  std::vector<SparseRow> rows_;
  std::vector<Words> users_;  // the rows that have an entry in each column
  Words listed_;              // each column's length as it stands in short_columns_
  LongWords work_;            // a row written out in full; zero between two uses
  std::set<std::pair<u32, u32>> short_rows_, short_columns_;  // length and number
};

// Returns one pivot for each row, in the order of elimination. The rows must be independent.
inline std::vector<Pivot> choose_pivots(LearningField field, std::vector<SparseRow> rows,
                                        u32 columns) {
  std::vector<Pivot> pivots(rows.size());
  Elimination elimination(field, std::move(rows), columns);
  for (Pivot& pivot : pivots) {
    pivot = elimination.best();
    elimination.eliminate(pivot);
  }
  return pivots;
}

}  // namespace ffi
