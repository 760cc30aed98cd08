// The inner loops for any processor.
#include "kernels.hpp"

namespace ffi {
namespace {

void combine(const Field& field, const ScaledRow* terms, Size count, u32* out, Size width) {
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

void multiply(const Field& field, const u32* a, const u32* b, u32* out, Size width) {
  for (Size j = 0; j < width; ++j) out[j] = field.times_r(field.product_over_r(a[j], b[j]));
}

}  // namespace

const Kernels PORTABLE_KERNELS = {combine, multiply};

}  // namespace ffi
