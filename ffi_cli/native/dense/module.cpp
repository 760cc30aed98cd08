// The Python side of dense arithmetic. _dense.pyi describes each name.
#include "common/bindings.hpp"
#include "common/processor.hpp"
#include "linear.hpp"

using namespace ffi;
using namespace nb::literals;

namespace {

// A batch of one matrix serves every position in a batch of results.
void require_batch(const Input<3>& batch, Size size, Size rows, Size columns) {
  require_shape(batch, {batch.shape(0) == 1 ? 1 : size, rows, columns});
}

const u32* member(const Input<3>& batch, Size position) {
  return batch.data() + (batch.shape(0) == 1 ? 0 : position * batch.shape(1) * batch.shape(2));
}

void multiply(const Input<1>& a, const Input<1>& b, const Output<1>& out, u32 prime) {
  require_shape(a, {out.size()});
  require_shape(b, {out.size()});
  Algebra(prime).multiply(a.data(), b.data(), out.data(), out.size());
}

void invert(const Input<1>& a, const Output<1>& out, u32 prime) {
  require_shape(a, {out.size()});
  Algebra(prime).invert(a.data(), out.data(), out.size());
}

void matmul(const Input<3>& a, const Input<3>& b, const Output<3>& out, u32 prime) {
  const Size batch = out.shape(0), rows = out.shape(1), width = out.shape(2), inner = a.shape(2);
  require_batch(a, batch, rows, inner);
  require_batch(b, batch, inner, width);
  Algebra algebra(prime);
  for (Size n = 0; n < batch; ++n) {
    algebra.matmul(member(a, n), member(b, n), out.data() + n * rows * width, rows, inner, width);
  }
}

void sparse_matmul(const Input<1>& starts, const Input<1>& columns, const Input<1>& entries,
                   const Input<2>& b, const Output<2>& out, u32 prime) {
  require_starts(starts, columns.size());
  const Size rows = starts.size() - 1, width = b.shape(1);
  require_shape(entries, {columns.size()});
  require_shape(out, {rows, width});
  require_index(all_below(columns, b.shape(0)), "a column lies beyond the matrix");
  Algebra algebra(prime);
  for (Size i = 0; i < rows; ++i) {
    algebra.sparse_row(columns.data() + starts(i), entries.data() + starts(i),
                       starts(i + 1) - starts(i), b.data(), out.data() + i * width, width);
  }
}

void solve(const Input<3>& a, const Input<3>& b, const Output<3>& out, const Output<1, bool>& ok,
           u32 prime) {
  const Size batch = out.shape(0), unknowns = out.shape(1), sides = out.shape(2);
  const Size rows = a.shape(1), width = unknowns + sides;
  require_batch(a, batch, rows, unknowns);
  require_batch(b, batch, rows, sides);
  require_shape(ok, {batch});
  Algebra algebra(prime);
  Words joined(rows * width);
  for (Size n = 0; n < batch; ++n) {
    for (Size i = 0; i < rows; ++i) {
      u32* row = joined.data() + i * width;
      std::copy_n(member(a, n) + i * unknowns, unknowns, row);
      std::copy_n(member(b, n) + i * sides, sides, row + unknowns);
    }
    // There is one solution if each unknown has a pivot, and no right-hand side has one.
    const auto pivots = algebra.eliminate(joined.data(), rows, width);
    ok(n) = pivots.size() == unknowns && (pivots.empty() || pivots.back().column < unknowns);
    u32* next = out.data() + n * unknowns * sides;
    if (ok(n)) {
      for (const PivotRow& pivot : pivots) next = std::copy_n(pivot.row + unknowns, sides, next);
    } else {
      std::fill_n(next, unknowns * sides, 0);
    }
  }
}

std::vector<Size> row_reduce(const Input<2>& a, const Output<2>& out, u32 prime) {
  const Size rows = a.shape(0), width = a.shape(1);
  require_shape(out, {rows, width});
  Words work(a.begin(), a.end());
  std::vector<Size> columns;
  u32* next = out.data();
  for (const PivotRow& pivot : Algebra(prime).eliminate(work.data(), rows, width)) {
    next = std::copy_n(pivot.row, width, next);
    columns.push_back(pivot.column);
  }
  std::fill(next, out.end(), 0);
  return columns;
}

}  // namespace

NB_MODULE(_dense, module) {
  module.def("allow_avx2", allow_avx2, "allowed"_a);
  module.def("multiply", multiply, "a"_a, "b"_a, "out"_a, "prime"_a, Unlocked());
  module.def("invert", invert, "a"_a, "out"_a, "prime"_a, Unlocked());
  module.def("matmul", matmul, "a"_a, "b"_a, "out"_a, "prime"_a, Unlocked());
  module.def("sparse_matmul", sparse_matmul, "starts"_a, "columns"_a, "entries"_a, "b"_a, "out"_a,
             "prime"_a, Unlocked());
  module.def("solve", solve, "a"_a, "b"_a, "out"_a, "ok"_a, "prime"_a, Unlocked());
  module.def("row_reduce", row_reduce, "a"_a, "out"_a, "prime"_a, Unlocked());
}
