// Chooses pivots that keep the factors of a sparse matrix sparse.
#pragma once
#include "learning_field.hpp"

namespace ffi {

struct Pivot {
  u32 row, column;
};

// Returns one pivot for each row, in the order of elimination. The rows must be independent.
std::vector<Pivot> choose_pivots(LearningField field, std::vector<SparseRow> rows, u32 columns);

}  // namespace ffi
