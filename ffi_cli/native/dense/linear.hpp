// Linear algebra modulo a prime on row-major matrices. Every routine skips zero multipliers.
#pragma once
#include "common/processor.hpp"
#include "kernels.hpp"

namespace ffi {

constexpr Size CACHED_WORDS = 1 << 16;  // a matrix of this size stays in the second-level cache
constexpr Size CACHED_ROWS = 48;        // rows of a larger one that are combined at a time

inline void combine_portable(const Field& field, const ScaledRow* terms, Size count, u32* out,
                             Size width) {
  constexpr Size BLOCK = 64;
  for (Size start = 0; start < width; start += BLOCK) {
    const Size columns = std::min(BLOCK, width - start);
    u64 sums[BLOCK] = {};
    for (Size k = 0; k < count; ++k) {
      const auto [row, factor] = terms[k];
      for (Size j = 0; j < columns; ++j) field.accumulate(sums[j], factor, row[start + j]);
    }
    for (Size j = 0; j < columns; ++j) out[start + j] = field.over_r(sums[j]);
  }
}

inline void multiply_portable(const Field& field, const u32* a, const u32* b, u32* out,
                              Size width) {
  for (Size j = 0; j < width; ++j) out[j] = field.times_r(field.product_over_r(a[j], b[j]));
}

constexpr Kernels PORTABLE_KERNELS = {combine_portable, multiply_portable};

struct PivotRow {
  Size column;
  u32* row;
};

// Holds scratch space, so each thread needs its own.
class Algebra {
 public:
  explicit Algebra(u32 prime)
      : field_(prime), kernels_(*fastest(&PORTABLE_KERNELS, ON_X86(&AVX2_KERNELS))) {}

  void multiply(const u32* a, const u32* b, u32* out, Size count) const {
    kernels_.multiply(field_, a, b, out, count);
  }

  // Zero stays zero. `out` must not overlap `a`.
  //
  // Inverts only the product of many entries, and recovers each inverse from the partial products
  // (Montgomery's trick). Several products grow side by side, so that none waits for the one
  // before. The powers of R that the way up collects cancel on the way down.
  void invert(const u32* a, u32* out, Size count) const {
    constexpr Size CHAINS = 8;
    const Field field = field_;
    u32 running[CHAINS];
    std::fill_n(running, CHAINS, 1);
    for (Size i = 0; i < count; ++i) {
      u32& chain = running[i % CHAINS];
      out[i] = a[i] ? chain : 0;
      chain = field.product_over_r(chain, std::max(a[i], 1u));
    }
    for (Size c = 0; c < std::min(CHAINS, count); ++c) running[c] = field.invert(running[c]);
    for (Size i = count; i-- > 0;) {
      u32& chain = running[i % CHAINS];
      out[i] = field.product_over_r(chain, out[i]);
      chain = field.product_over_r(chain, std::max(a[i], 1u));
    }
  }

  void matmul(const u32* a, const u32* b, u32* out, Size rows, Size inner, Size width) {
    if (inner == 0) std::fill_n(out, rows * width, 0);
    const Size step = inner * width <= CACHED_WORDS ? inner : CACHED_ROWS;
    ScaledRow* terms = scratch(step + 1);
    for (Size first = 0; first < inner; first += step) {
      const Size last = std::min(first + step, inner);
      for (Size i = 0; i < rows; ++i) {
        u32* target = out + i * width;
        Size count = 0;
        for (Size k = first; k < last; ++k) {
          terms[count] = {b + k * width, a[i * inner + k]};
          count += a[i * inner + k] != 0;  // a zero is overwritten by the next term
        }
        if (count == 0) {
          if (first == 0) std::fill_n(target, width, 0);
          continue;
        }
        for (Size k = 0; k < count; ++k) terms[k].factor = field_.times_r(terms[k].factor);
        if (first > 0) terms[count++] = {target, field_.r};  // what earlier rows of b gave
        kernels_.combine(field_, terms, count, target, width);
      }
    }
  }

  // One row of a sparse matrix times the dense matrix b.
  void sparse_row(const u32* columns, const u32* entries, Size count, const u32* b, u32* out,
                  Size width) {
    ScaledRow* terms = scratch(count);
    for (Size k = 0; k < count; ++k) {
      terms[k] = {b + columns[k] * width, field_.times_r(entries[k])};
    }
    kernels_.combine(field_, terms, count, out, width);
  }

  // Turns the rows into those of the reduced echelon form, in place and in any order. Returns the
  // pivots, sorted by column.
  //
  // The pivot rows are kept fully reduced and take in a block of rows at a time. Nearly all the
  // work is then long sums with one reduction each.
  std::vector<PivotRow> eliminate(u32* matrix, Size rows, Size width) {
    const Size block = rows > 8 * CACHED_ROWS ? CACHED_ROWS : 8;
    std::vector<PivotRow> pivots;
    Size start = 0;  // the first column without a pivot
    for (Size first = 0; first < rows && start < width; first += block) {
      const Size last = std::min(first + block, rows), known = pivots.size();
      // Reduce the block by the known pivots, then within itself, and then those pivots by it.
      for (Size k = 0; k < known; k += CACHED_ROWS) {
        const Size count = std::min(CACHED_ROWS, known - k);
        for (Size i = first; i < last; ++i) {
          clear_columns(matrix + i * width, &pivots[k], count, start, width);
        }
      }
      for (Size i = first; i < last; ++i) {
        add_pivot(matrix + i * width, pivots, known, start, width);
      }
      for (Size k = 0; k < known; ++k) {
        clear_columns(pivots[k].row, pivots.data() + known, pivots.size() - known, start, width);
      }
      std::sort(pivots.begin(), pivots.end(),
                [](const PivotRow& a, const PivotRow& b) { return a.column < b.column; });
      while (start < pivots.size() && pivots[start].column == start) ++start;
    }
    return pivots;
  }

 private:
  ScaledRow* scratch(Size count) {
    if (terms_.size() < count) terms_.resize(count);
    return terms_.data();
  }

  // Subtracts pivot rows, which are reduced among themselves, so that `row` vanishes in their
  // columns. Every column before `start` holds a pivot and needs no arithmetic.
  void clear_columns(u32* row, const PivotRow* pivots, Size count, Size start, Size width) {
    ScaledRow* terms = scratch(count + 1);
    Size used = 0;
    for (const PivotRow* pivot = pivots; pivot != pivots + count; ++pivot) {
      u32& entry = row[pivot->column];
      if (entry == 0) continue;
      terms[used++] = {pivot->row + start, field_.times_r(field_.prime - entry)};
      if (pivot->column < start) entry = 0;
    }
    if (used == 0) return;
    terms[used++] = {row + start, field_.r};
    kernels_.combine(field_, terms, used, row + start, width - start);
  }

  // Reduces a row by the pivots from `first` on and, unless it vanishes, makes it one of them.
  void add_pivot(u32* row, std::vector<PivotRow>& pivots, Size first, Size start, Size width) {
    clear_columns(row, pivots.data() + first, pivots.size() - first, start, width);
    u32* lead = std::find_if(row + start, row + width, [](u32 entry) { return entry != 0; });
    if (lead == row + width) return;
    const PivotRow pivot{Size(lead - row), row};
    if (*lead != 1) {
      const ScaledRow scaled{lead, field_.times_r(field_.invert(*lead))};
      kernels_.combine(field_, &scaled, 1, lead, width - pivot.column);
    }
    for (Size k = first; k < pivots.size(); ++k) {
      clear_columns(pivots[k].row, &pivot, 1, pivot.column, width);
    }
    pivots.push_back(pivot);
  }

  const Field field_;
  const Kernels& kernels_;
  std::vector<ScaledRow> terms_;
};

}  // namespace ffi
