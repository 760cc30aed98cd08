#include "block.hpp"

#include <numeric>
#include <queue>

#include "pivots.hpp"
#include "program.hpp"

namespace ffi {
namespace {

constexpr u32 kOne = kCoefficient;  // every block's first coefficient

struct Value {
  u32 column, scalar;
  u64 value;
};

// Row k of the factors says: x_k = inverse·y_k + Σ upper·x, with y_k = Σ tail + Σ lower·inverse·y.
struct Factor {
  std::vector<Value> given, lower, upper;
  std::vector<Use> tail;
  u32 pivot = 0, inverse = 0, level = 0;
  std::vector<u32> code, slots;  // what must run before the pivot is inverted
  std::vector<u32> unscaled;     // the scalars of `upper`, before they are divided by the pivot
};

class Recorder {
 public:
  Recorder(const Equations& equations, const std::vector<Equation>& needed,
           const std::function<bool(Key)>& is_kept)
      : field_(equations.field), rows_(needed.size()) {
    Numbering values;
    values.insert(1);
    block_.coefficients.push_back({1, {}});
    std::vector<SparseRow> matrix(needed.size());
    for (u32 i = 0; i < needed.size(); ++i)
      equations.expand(needed[i], [&](Key key, int lacks, u64 value, const Term& term) {
        u32 number = values.insert(value);
        if (number == block_.coefficients.size())
          block_.coefficients.push_back(make_coefficient(equations, needed[i].seed, term, value));
        if (lacks >= 0 || is_kept(key)) {
          rows_[i].tail.push_back({kCoefficient | number, block_.inputs.insert(key)});
        } else {
          matrix[i].push_back({unknowns_.insert(key), value});
          rows_[i].given.push_back({matrix[i].back().column, kCoefficient | number, value});
        }
      });
    // Integrals that get no pivot cancel from all that was asked for, and count as zero.
    position_.assign(unknowns_.size(), kNone);
    std::vector<Factor> ordered;
    for (Pivot pivot : choose_pivots(field_, std::move(matrix), unknowns_.size())) {
      position_[pivot.column] = u32(ordered.size());
      ordered.push_back(std::move(rows_[pivot.row]));
      block_.factors.push_back({needed[pivot.row], unknowns_.key(pivot.column), 0, 0, 0});
    }
    rows_ = std::move(ordered);
    work_.resize(rows_.size());
    products_.resize(rows_.size());
  }

  Block record(const Numbering& wanted) {
    for (u32 k = 0; k < rows_.size(); ++k) factorise(k);
    schedule();
    solve(wanted);
    keep_factors();
    return std::move(block_);
  }

 private:
  u32 dot(std::vector<u32>& code, std::vector<u32>& slots, const std::vector<u32>& pairs) {
    if (pairs.size() == 2 && pairs[1] == kOne) return pairs[0];
    code.insert(code.end(), {kDot, u32(pairs.size() / 2)});
    slots.push_back(block_.scalars);
    slots.insert(slots.end(), pairs.begin(), pairs.end());
    return block_.scalars++;
  }

  void factorise(u32 k) {
    Factor& row = rows_[k];
    std::priority_queue<u32, std::vector<u32>, std::greater<>> open;
    auto add = [&](u32 column, u32 a, u32 b, u64 x, u64 y) {
      if (products_[column].empty()) open.push(column);
      products_[column].push_back(a);
      products_[column].push_back(b);
      work_[column] = field_.mul_add(x, y, work_[column]);
    };
    for (Value entry : row.given)
      if (u32 column = position_[entry.column]; column != kNone)
        add(column, entry.scalar, kOne, entry.value, 1);
    u64 inverse = 0;
    for (; !open.empty(); open.pop()) {
      const u32 column = open.top();
      if (const u64 value = work_[column]) {
        const u32 scalar = dot(row.code, row.slots, products_[column]);
        if (column < k) {
          row.lower.push_back({column, scalar, value});
          row.level = std::max(row.level, rows_[column].level + 1);
          for (Value entry : rows_[column].upper)
            add(entry.column, scalar, entry.scalar, value, entry.value);
        } else if (column == k) {
          row.pivot = scalar, row.inverse = block_.scalars++, inverse = field_.negate(field_.invert(value));
        } else {
          row.unscaled.push_back(scalar);
          row.upper.push_back({column, block_.scalars++, field_.mul(value, inverse)});
        }
      }
      work_[column] = 0;
      products_[column].clear();
    }
    if (!inverse) throw std::logic_error("a pivot vanished");
  }

  // Rows that do not depend on each other share one inversion.
  void schedule() {
    std::vector<std::vector<Factor*>> levels;
    for (Factor& row : rows_) {
      if (levels.size() <= row.level) levels.resize(row.level + 1);
      levels[row.level].push_back(&row);
    }
    auto &code = block_.code, &slots = block_.slots;
    for (auto& level : levels) {
      for (Factor* row : level) {
        code.insert(code.end(), row->code.begin(), row->code.end());
        slots.insert(slots.end(), row->slots.begin(), row->slots.end());
      }
      code.insert(code.end(), {kInvert, u32(level.size())});
      for (Factor* row : level) slots.insert(slots.end(), {row->inverse, row->pivot});
      for (Factor* row : level)
        for (u32 i = 0; i < row->upper.size(); ++i) {
          code.insert(code.end(), {kDot, 1});
          slots.insert(slots.end(), {row->upper[i].scalar, row->unscaled[i], row->inverse});
        }
    }
  }

  void solve(const Numbering& wanted) {
    const u32 size = u32(rows_.size());
    std::vector<char> needs_x(size), needs_y(size);
    std::vector<std::pair<Key, u32>> asked;
    for (u32 i = 0; i < wanted.size(); ++i)
      if (u32 unknown = unknowns_.find(wanted.key(i)); unknown != kNone)
        if (u32 k = position_[unknown]; k != kNone) needs_x[k] = 1, asked.push_back({wanted.key(i), k});
    for (u32 k = 0; k < size; ++k)
      if (needs_x[k])
        for (Value entry : rows_[k].upper) needs_x[entry.column] = 1;
    for (u32 k = size; k-- > 0;)
      if (needs_y[k] |= needs_x[k])
        for (Value entry : rows_[k].lower) needs_y[entry.column] = 1;

    std::vector<u32> x(size), y(size);
    auto vector_of = [&](std::vector<Use> sum) {
      block_.sums.push_back(std::move(sum));
      return block_.inputs.size() + u32(block_.sums.size()) - 1;
    };
    for (u32 k = 0; k < size; ++k) {
      if (!needs_y[k]) continue;
      std::vector<Use> sum = std::move(rows_[k].tail);
      for (Value entry : rows_[k].lower) {
        u32 scalar = dot(block_.code, block_.slots, {entry.scalar, rows_[entry.column].inverse});
        sum.push_back({scalar, y[entry.column]});
      }
      y[k] = vector_of(std::move(sum));
    }
    for (u32 k = size; k-- > 0;) {
      if (!needs_x[k]) continue;
      std::vector<Use> sum{{rows_[k].inverse, y[k]}};
      for (Value entry : rows_[k].upper) sum.push_back({entry.scalar, x[entry.column]});
      x[k] = vector_of(std::move(sum));
    }
    for (auto [key, k] : asked) block_.results.push_back({key, x[k]});
  }

  void keep_factors() {
    for (u32 k = 0; k < rows_.size(); ++k) {
      FactorRow& kept = block_.factors[k];
      kept.inverse = rows_[k].inverse;
      for (Value entry : rows_[k].lower) block_.lower.push_back({entry.scalar, entry.column});
      for (Value entry : rows_[k].upper) block_.upper.push_back({entry.scalar, entry.column});
      kept.lower = u32(rows_[k].lower.size()), kept.upper = u32(rows_[k].upper.size());
    }
  }

  const LearningField field_;
  Block block_;
  std::vector<Factor> rows_;
  Numbering unknowns_;
  std::vector<u32> position_;
  std::vector<u64> work_;
  std::vector<std::vector<u32>> products_;
};

}  // namespace

Coefficient make_coefficient(const Equations& equations, Key seed, const Term& term, u64 value) {
  const Indices indices = equations.unpack(seed);
  Coefficient coefficient{value, {}};
  for (auto [index, parameter, weight] : term.summands)
    if (weight *= index < 0 ? 1 : indices[index])
      coefficient.summands.push_back({weight, parameter});
  return coefficient;
}

Block record_block(const Equations& equations, const std::vector<Equation>& needed,
                   const std::function<bool(Key)>& is_kept, const Numbering& wanted) {
  return Recorder(equations, needed, is_kept).record(wanted);
}

}  // namespace ffi
