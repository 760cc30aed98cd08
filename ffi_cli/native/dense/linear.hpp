// Linear algebra modulo a prime on row-major matrices. Every routine skips zero multipliers.
#pragma once
#include "kernels.hpp"

namespace ffi {

struct PivotRow {
  Size column;
  u32* row;
};

// Holds scratch space, so each thread needs its own.
class Algebra {
 public:
  explicit Algebra(u32 prime);

  void multiply(const u32* a, const u32* b, u32* out, Size count) const;
  // Zero stays zero. `out` must not overlap `a`.
  void invert(const u32* a, u32* out, Size count) const;
  void matmul(const u32* a, const u32* b, u32* out, Size rows, Size inner, Size width);
  // One row of a sparse matrix times the dense matrix b.
  void sparse_row(const u32* columns, const u32* entries, Size count, const u32* b, u32* out,
                  Size width);
  // Turns the rows into those of the reduced echelon form, in place and in any order. Returns the
  // pivots, sorted by column.
  std::vector<PivotRow> eliminate(u32* matrix, Size rows, Size width);

 private:
  void clear_columns(u32* row, const PivotRow* pivots, Size count, Size start, Size width);
  void add_pivot(u32* row, std::vector<PivotRow>& pivots, Size first, Size start, Size width);
  ScaledRow* scratch(Size count);

  const Field field_;
  const Kernels& kernels_;
  std::vector<ScaledRow> terms_;
};

}  // namespace ffi
