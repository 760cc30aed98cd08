// The two inner loops that all dense arithmetic goes through, in a portable and an AVX2 version.
#pragma once
#include "common/field.hpp"

namespace ffi {

struct ScaledRow {
  const u32* row;
  u32 factor;  // times R
};

struct Kernels {
  // out = Σ factor·row over `width` columns. `out` may be one of the rows.
  void (*combine)(const Field&, const ScaledRow* terms, Size count, u32* out, Size width);
  // out = a·b, entry by entry.
  void (*multiply)(const Field&, const u32* a, const u32* b, u32* out, Size width);
};

extern const Kernels AVX2_KERNELS;

}  // namespace ffi
