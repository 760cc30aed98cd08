#include "sector_system.hpp"

namespace ffi {

u32 SectorSystem::column(Key key) {
  u32 number = integrals_.insert(key);
  if (number == grade_.size()) {
    grade_.push_back(equations_.grade(key));
    row_of_.push_back(kNone);
    sums_.push_back(0);
    seen_.push_back(0);
    seeded_.push_back(0);
    touched_.resize(number + 2);
  }
  return number;
}

std::vector<SectorSystem::Entry> SectorSystem::columns(const Sum& sum) {
  std::vector<Entry> entries;
  for (auto [key, value] : sum) entries.push_back({column(key), value});
  return entries;
}

// Leaves in result_ the entries with every pivot replaced by its row, which must be up to date.
void SectorSystem::substitute(const std::vector<Entry>& entries, u32 to) {
  const LearningField field = field_;  // a copy stays in registers
  u64* sums = sums_.data();
  char* seen = seen_.data();
  u32* end = touched_.data();
  auto add_to = [&](u32 column, u64 a, u64 b) {
    *end = column;
    end += !seen[column];
    seen[column] = 1;
    sums[column] = field.mul_add(a, b, sums[column]);
  };
  for (auto [column, value] : entries) {
    u32 row = row_of_[column];
    if (row == kNone) {
      add_to(column, value, 1);
      continue;
    }
    steps_.push_back({to, row, value});
    operations += rows_[row].entries.size();
    for (auto entry : rows_[row].entries) add_to(entry.column, value, entry.value);
  }
  result_.clear();
  for (u32* at = touched_.data(); at != end; ++at) {
    if (sums[*at]) result_.push_back({*at, sums[*at]});
    sums[*at] = seen[*at] = 0;
  }
}

// Brings the rows of all pivots among the entries up to date, depth first.
void SectorSystem::update(const std::vector<Entry>& entries) {
  const u32 now = u32(rows_.size());
  auto stale = [&](u32 row) { return row != kNone && rows_[row].checked != now; };
  for (auto entry : entries) {
    if (stale(row_of_[entry.column])) stack_.push_back({row_of_[entry.column], 0});
    while (!stack_.empty()) {
      auto [number, at] = stack_.back();
      Row& row = rows_[number];
      bool changed = at > 0;
      for (; at < row.entries.size(); ++at) {
        u32 below = row_of_[row.entries[at].column];
        changed |= below != kNone;
        if (stale(below)) break;
      }
      if (at < row.entries.size()) {
        stack_.back().second = at + 1;
        stack_.push_back({row_of_[row.entries[at].column], 0});
        continue;
      }
      if (changed) {
        substitute(row.entries, number);
        if (2 * result_.size() < row.entries.capacity()) row.entries = std::vector<Entry>();
        row.entries = result_;
      }
      row.checked = now;
      stack_.pop_back();
    }
  }
}

void SectorSystem::add(Equation equation) {
  input_.clear();
  equations_.expand(equation, [&](Key key, int lacks, u64 value, const Term&) {
    if (lacks < 0) input_.push_back({column(key), value});
  });
  update(input_);
  const u32 number = u32(rows_.size());
  const std::size_t before = steps_.size();
  substitute(input_, number);
  if (result_.empty()) {
    steps_.resize(before);
    return;
  }
  auto hardest = std::max_element(result_.begin(), result_.end(), [&](Entry a, Entry b) {
    if (grade_[a.column] != grade_[b.column]) return grade_[a.column] < grade_[b.column];
    return integrals_.key(a.column) > integrals_.key(b.column);
  });
  u64 scale = field_.negate(field_.invert(hardest->value));
  row_of_[hardest->column] = number;
  result_.erase(hardest);
  for (auto& entry : result_) entry.value = field_.mul(entry.value, scale);
  for (std::size_t i = before; i < steps_.size(); ++i)
    steps_[i].factor = field_.mul(steps_[i].factor, scale);
  rows_.push_back({result_, number + 1, equation, scale});
}

std::vector<Key> SectorSystem::irreducible(int dots, int rank) const {
  std::vector<Key> found;
  for (Key key : cell(dots, rank)) {
    u32 number = integrals_.find(key);
    if (number == kNone || row_of_[number] == kNone) found.push_back(key);
  }
  return found;
}

Sum SectorSystem::reduce(const Sum& sum) {
  std::vector<Entry> entries = columns(sum);
  update(entries);
  const std::size_t before = steps_.size();
  substitute(entries, kNone);
  steps_.resize(before);
  Sum rest;
  for (auto [column, value] : result_) rest.push_back({integrals_.key(column), value});
  return rest;
}

// A row stands for (Σ entries - pivot), a combination of equations. The steps, run backwards,
// turn the weights of today's rows into those of the equations.
std::vector<std::pair<Equation, u64>> SectorSystem::reducers(const Sum& sum) {
  std::vector<Entry> entries = columns(sum);
  update(entries);
  std::vector<u64> weight(rows_.size());
  for (auto [column, value] : entries)
    if (row_of_[column] != kNone) weight[row_of_[column]] = value;
  for (auto step = steps_.rbegin(); step != steps_.rend(); ++step)
    if (u64 above = weight[step->to])
      weight[step->from] = field_.mul_add(above, step->factor, weight[step->from]);
  std::vector<std::pair<Equation, u64>> found;
  for (u32 i = 0; i < rows_.size(); ++i)
    if (weight[i]) found.push_back({rows_[i].origin, field_.mul(weight[i], rows_[i].scale)});
  return found;
}

}  // namespace ffi
