// The inner loops with AVX2.
#include "common/vector_field.hpp"
#include "kernels.hpp"

namespace ffi {
namespace {

using Lanes = VectorField::Lanes;
using Sum = VectorField::Sum;
constexpr Size LANES = 8;

// Access to eight residues.
struct Whole {
  Lanes load(const u32* from) const { return Lanes(_mm256_loadu_si256((const __m256i*)from)); }
  void store(u32* to, Lanes value) const { _mm256_storeu_si256((__m256i*)to, __m256i(value)); }
};

// Access to the fewer than eight residues at the end of a row.
struct Tail {
  __m256i mask;

  explicit Tail(Size count) : mask(__m256i(Lanes{0, 1, 2, 3, 4, 5, 6, 7} < u32(count))) {}
  Lanes load(const u32* from) const { return Lanes(_mm256_maskload_epi32((const int*)from, mask)); }
  void store(u32* to, Lanes value) const { _mm256_maskstore_epi32((int*)to, mask, __m256i(value)); }
};

// The sums of some vectors of columns stay in registers while the rows pass, two at a time.
template <Size VECTORS, class Access>
void combine_columns(const VectorField& field, const ScaledRow* terms, Size count, u32* out,
                     Size start, Access access) {
  Sum sums[VECTORS];
  for (auto& sum : sums) sum = Sum{};
  for (Size k = 0; k < count; k += 2) {
    const ScaledRow first = terms[k];
    const ScaledRow second = k + 1 < count ? terms[k + 1] : ScaledRow{first.row, 0};
    const Lanes a = field.splat(first.factor), b = field.splat(second.factor);
    for (Size v = 0; v < VECTORS; ++v) {
      const Size column = start + v * LANES;
      const auto sum = field.add_multiple(sums[v], a, access.load(first.row + column));
      sums[v] = field.trim(field.add_multiple(sum, b, access.load(second.row + column)));
    }
  }
  for (Size v = 0; v < VECTORS; ++v) access.store(out + start + v * LANES, field.over_r(sums[v]));
}

void combine(const Field& scalars, const ScaledRow* terms, Size count, u32* out, Size width) {
  const VectorField field(scalars);
  Size j = 0;
  for (; j + 4 * LANES <= width; j += 4 * LANES) {
    combine_columns<4>(field, terms, count, out, j, Whole{});
  }
  for (; j + LANES <= width; j += LANES) combine_columns<1>(field, terms, count, out, j, Whole{});
  if (j < width) combine_columns<1>(field, terms, count, out, j, Tail(width - j));
}

void multiply(const Field& scalars, const u32* a, const u32* b, u32* out, Size width) {
  const VectorField field(scalars);
  const Lanes r_squared = field.splat(scalars.r_squared);
  const auto multiply_at = [&](Size j, auto access) {
    const Lanes product = field.product_over_r(access.load(a + j), access.load(b + j));
    access.store(out + j, field.over_r(field.add_multiple(Sum{}, r_squared, product)));
  };
  Size j = 0;
  for (; j + LANES <= width; j += LANES) multiply_at(j, Whole{});
  if (j < width) multiply_at(j, Tail(width - j));
}

}  // namespace

const Kernels AVX2_KERNELS = {combine, multiply};

}  // namespace ffi
