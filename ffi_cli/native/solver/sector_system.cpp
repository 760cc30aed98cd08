#include "sector_system.hpp"

namespace ffi {

u32 SectorSystem::column(Key key) {
  const u32 number = integrals_.insert(key);
  if (number == grade_.size()) {
    grade_.push_back(equations.grade(key));
    row_of_.push_back(NONE);
    sums_.push_back(0);
    seen_.push_back(0);
    seeded_.push_back(0);
    touched_.resize(number + 2);  // `substitute` writes one place ahead
  }
  return number;
}

SparseRow SectorSystem::as_row(const IntegralSum& sum) {
  SparseRow entries;
  for (auto [key, value] : sum) entries.push_back({column(key), value});
  return entries;
}

// Leaves in result_ the entries with every pivot replaced by its row, which must be up to date.
// The steps are noted as going into the row `to`.
void SectorSystem::substitute(const SparseRow& entries, u32 to) {
  const LearningField field = equations.field;  // copies stay in registers
  u64* sums = sums_.data();
  char* seen = seen_.data();
  u32* touched_end = touched_.data();
  const auto add_to = [&](u32 column, u64 a, u64 b) {
    *touched_end = column;
    touched_end += !seen[column];  // without a branch, which could not be predicted
    seen[column] = 1;
    sums[column] = field.multiply_add(a, b, sums[column]);
  };
  for (auto [column, value] : entries) {
    const u32 row = row_of_[column];
    if (row == NONE) {
      add_to(column, value, 1);
      continue;
    }
    steps_.push_back({to, row, value});
    operations += rows_[row].entries.size();
    for (Entry entry : rows_[row].entries) add_to(entry.column, value, entry.value);
  }
  result_.clear();
  for (const u32* column = touched_.data(); column != touched_end; ++column) {
    if (sums[*column]) result_.push_back({*column, sums[*column]});
    sums[*column] = 0;
    seen[*column] = 0;
  }
}

// Brings the rows of all pivots among the entries up to date.
void SectorSystem::update(const SparseRow& entries) {
  for (Entry entry : entries) {
    if (is_stale(row_of_[entry.column])) update_row(row_of_[entry.column]);
  }
}

// The rows that it needs come first. Such chains are too long for recursion.
void SectorSystem::update_row(u32 first) {
  const u32 now = u32(rows_.size());
  stack_.push_back({first, 0});
  while (!stack_.empty()) {
    auto [number, done] = stack_.back();
    Row& row = rows_[number];
    bool holds_pivot = done > 0;
    for (; done < row.entries.size(); ++done) {
      const u32 needed = row_of_[row.entries[done].column];
      if (needed == NONE) continue;
      holds_pivot = true;
      if (rows_[needed].updated_at != now) break;
    }
    if (done < row.entries.size()) {
      stack_.back().second = done + 1;
      stack_.push_back({row_of_[row.entries[done].column], 0});
      continue;
    }
    if (holds_pivot) {
      substitute(row.entries, number);
      if (2 * result_.size() < row.entries.capacity()) row.entries = SparseRow();  // frees memory
      row.entries = result_;
    }
    row.updated_at = now;
    stack_.pop_back();
  }
}

// Reduces an equation and, unless it is redundant, solves it for its hardest integral.
void SectorSystem::add(Equation equation) {
  input_.clear();
  equations.expand(equation, [&](Key key, int lost_line, u64 value, const Term&) {
    if (lost_line < 0) input_.push_back({column(key), value});
  });
  update(input_);
  const u32 number = u32(rows_.size());
  const Size first_step = steps_.size();
  substitute(input_, number);
  if (result_.empty()) {
    steps_.resize(first_step);
    return;
  }
  const auto hardest = std::max_element(result_.begin(), result_.end(), [&](Entry a, Entry b) {
    if (grade_[a.column] != grade_[b.column]) return grade_[a.column] < grade_[b.column];
    return integrals_.key(a.column) > integrals_.key(b.column);
  });
  const LearningField field = equations.field;
  const u64 scale = field.minus_inverse(hardest->value);
  row_of_[hardest->column] = number;
  result_.erase(hardest);
  for (Entry& entry : result_) entry.value = field.multiply(entry.value, scale);
  for (Size i = first_step; i < steps_.size(); ++i) {
    steps_[i].factor = field.multiply(steps_[i].factor, scale);
  }
  rows_.push_back({result_, number + 1, equation, scale});
}

Keys SectorSystem::irreducible(int dots, int rank) const {
  Keys found;
  for (Key key : of_grade(dots, rank)) {
    const u32 number = integrals_.find(key);
    if (number == NONE || row_of_[number] == NONE) found.push_back(key);
  }
  return found;
}

IntegralSum SectorSystem::reduce(const IntegralSum& sum) {
  const SparseRow entries = as_row(sum);
  update(entries);
  const Size first_step = steps_.size();
  substitute(entries, NONE);
  steps_.resize(first_step);
  IntegralSum rest;
  for (auto [column, value] : result_) rest.push_back({integrals_.key(column), value});
  return rest;
}

// A row stands for (Σ entries - pivot), a combination of equations. The steps, run backwards,
// turn the weights of the rows as they are now into those of the equations.
EquationSum SectorSystem::reducers(const IntegralSum& sum) {
  const LearningField field = equations.field;
  const SparseRow entries = as_row(sum);
  update(entries);
  LongWords weights(rows_.size());
  for (auto [column, value] : entries) {
    if (row_of_[column] != NONE) weights[row_of_[column]] = value;
  }
  for (Size i = steps_.size(); i-- > 0;) {
    const auto [to, from, factor] = steps_[i];
    if (weights[to]) weights[from] = field.multiply_add(weights[to], factor, weights[from]);
  }
  EquationSum found;
  for (u32 i = 0; i < rows_.size(); ++i) {
    if (weights[i]) found.push_back({rows_[i].origin, field.multiply(weights[i], rows_[i].scale)});
  }
  return found;
}

}  // namespace ffi
