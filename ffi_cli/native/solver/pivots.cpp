// Markowitz's rule, searched in the few shortest rows and columns.
#include "pivots.hpp"

#include <algorithm>
#include <set>
#include <stdexcept>

namespace ffi {
namespace {

constexpr int kSearched = 3;

class Elimination {
 public:
  Elimination(LearningField field, std::vector<SparseRow> rows, u32 columns)
      : field_(field), rows_(std::move(rows)), users_(columns), listed_(columns), work_(columns) {
    for (u32 row = 0; row < rows_.size(); ++row) {
      short_rows_.insert({rows_[row].size(), row});
      for (Cell cell : rows_[row]) users_[cell.column].push_back(row);
    }
    for (u32 column = 0; column < columns; ++column) relist(column);
  }

  Pivot best() const {
    Pivot found{};
    u64 least = ~u64{0};
    auto consider = [&](u32 row, u32 column) {
      u64 cost = (rows_[row].size() - 1) * (users_[column].size() - 1);
      if (cost < least) least = cost, found = {row, column};
    };
    if (short_rows_.begin()->first == 0) throw std::logic_error("dependent equations");
    auto row = short_rows_.begin(), column = short_columns_.begin();
    for (int i = 0; i < kSearched && least; ++i) {
      if (row != short_rows_.end()) {
        for (Cell cell : rows_[row->second]) consider(row->second, cell.column);
        ++row;
      }
      if (column != short_columns_.end()) {
        for (u32 user : users_[column->second]) consider(user, column->second);
        ++column;
      }
    }
    return found;
  }

  void eliminate(Pivot pivot) {
    const SparseRow source = std::move(rows_[pivot.row]);
    short_rows_.erase({source.size(), pivot.row});
    for (Cell cell : source) forget(cell.column, pivot.row);
    const std::vector<u32> users = std::move(users_[pivot.column]);
    users_[pivot.column].clear();
    const u64 scale = users.empty() ? 0 : field_.negate(field_.invert(value(source, pivot.column)));
    for (u32 user : users) {
      SparseRow& row = rows_[user];
      short_rows_.erase({row.size(), user});
      const u64 factor = field_.mul(scale, value(row, pivot.column));
      for (Cell cell : source) work_[cell.column] = cell.value;
      std::size_t kept = 0;
      for (Cell cell : row) {
        if (u64& other = work_[cell.column]) cell.value = field_.mul_add(factor, other, cell.value), other = 0;
        if (cell.value) row[kept++] = cell;
        else if (cell.column != pivot.column) forget(cell.column, user);
      }
      row.resize(kept);
      for (Cell cell : source)
        if (u64& other = work_[cell.column]) {
          row.push_back({cell.column, field_.mul(factor, other)});
          users_[cell.column].push_back(user);
          other = 0;
        }
      short_rows_.insert({row.size(), user});
    }
    for (Cell cell : source) relist(cell.column);
  }

 private:
  static u64 value(const SparseRow& row, u32 column) {
    return std::find_if(row.begin(), row.end(), [&](Cell c) { return c.column == column; })->value;
  }

  void forget(u32 column, u32 row) {
    auto& users = users_[column];
    *std::find(users.begin(), users.end(), row) = users.back();
    users.pop_back();
  }

  void relist(u32 column) {
    if (listed_[column] == users_[column].size()) return;
    short_columns_.erase({listed_[column], column});
    listed_[column] = u32(users_[column].size());
    if (listed_[column]) short_columns_.insert({listed_[column], column});
  }

  const LearningField field_;
  std::vector<SparseRow> rows_;
  std::vector<std::vector<u32>> users_;
  std::vector<u32> listed_;
  std::vector<u64> work_;
  std::set<std::pair<u32, u32>> short_rows_, short_columns_;  // by length
};

}  // namespace

std::vector<Pivot> choose_pivots(LearningField field, std::vector<SparseRow> rows, u32 columns) {
  std::vector<Pivot> pivots(rows.size());
  Elimination elimination(field, std::move(rows), columns);
  for (Pivot& pivot : pivots) elimination.eliminate(pivot = elimination.best());
  return pivots;
}

}  // namespace ffi
