// The innermost loop of long arithmetic: sums of products, digit by digit.
//
// A digit is an integer of at most 22 bits with its sign, held in a double. Products of digits and
// sums of a few thousand of them are then exact, so that carries are rare and every processor gets
// the same result. Each digit has four lanes, one for each of four values of ε.
#pragma once
#include <cfloat>

#include "common/basics.hpp"

// `carry` rounds by adding a large number and subtracting it again, which a compiler must neither
// simplify nor do with extra bits. Fused multiply-add does no harm, as every product is exact.
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) || \
    __FINITE_MATH_ONLY__
#error "ffi's long arithmetic gives wrong digits with -ffast-math, -Ofast or any of their parts"
#endif
#if FLT_EVAL_METHOD == 2 || FLT_EVAL_METHOD < 0
#error "ffi's long arithmetic gives wrong digits with the excess precision of x87 instructions"
#endif
#ifdef __clang__
#pragma clang fp reassociate(off)  // Clang has no macro that shows -fassociative-math.
#endif

namespace ffi {

constexpr int LANES = 4;
constexpr int DIGIT_BITS = 22;
constexpr double BASE = 1 << DIGIT_BITS;
constexpr int EXACT_PRODUCTS = 2040;  // so many products of digits fit into a double

using Lanes = double __attribute__((vector_size(LANES * sizeof(double))));

struct alignas(sizeof(Lanes)) Digit {
  Lanes re, im;
};

// Two numbers to be multiplied, highest digit first. `position` is the power of BASE that belongs
// to the product of their first digits.
struct Product {
  const Digit *x, *y;
  int x_size, y_size, position;
};

// Adds the products to the columns, of which the first belongs to BASE^top, and does the carries.
// Products of digits that fall beyond the last column are left out.
void accumulate_portable(const Product* products, Size count, Digit* columns, int top, int width);
void accumulate_avx2(const Product* products, Size count, Digit* columns, int top, int width);

// The rest is static, so that each file has a copy for its own instructions. See processor.hpp.

static inline int least(int a, int b) { return a < b ? a : b; }

// Brings all columns but the first into the range of a digit.
static inline void carry(Digit* columns, int width) {
  constexpr double ROUNDER = 6755399441055744.0;  // adding 1.5·2^52 rounds to an integer
  Lanes re{}, im{};
  for (int c = width - 1; c > 0; --c) {
    const Digit sum{columns[c].re + re, columns[c].im + im};
    re = sum.re * (1 / BASE) + ROUNDER - ROUNDER;
    im = sum.im * (1 / BASE) + ROUNDER - ROUNDER;
    columns[c] = {sum.re - re * BASE, sum.im - im * BASE};
  }
  columns[0].re += re;
  columns[0].im += im;
}

static inline void add_product(Digit& sum, const Digit& x, const Digit& y) {
  sum.re = sum.re + x.re * y.re - x.im * y.im;
  sum.im = sum.im + x.re * y.im + x.im * y.re;
}

// Two digits of x at a time halve the traffic to the columns.
static inline void add_long_product(const Product& product, Digit* columns, int width) {
  const int x_size = least(product.x_size, width);
  for (int a = 0; a < x_size; a += 2, columns += 2, width -= 2) {
    const Digit first = product.x[a];
    const Digit second = a + 1 < x_size ? product.x[a + 1] : Digit{};
    const int y_size = least(product.y_size, width);
    Digit previous{};
    for (int b = 0; b < y_size; ++b) {
      const Digit current = product.y[b];
      Digit sum = columns[b];
      add_product(sum, first, current);
      add_product(sum, second, previous);
      columns[b] = sum;
      previous = current;
    }
    if (y_size < width) add_product(columns[y_size], second, previous);
  }
}

static inline void accumulate(const Product* products, Size count, Digit* columns, int top,
                              int width) {
  int added = 0;  // a bound on the products of digits in one column since the last carry
  for (const Product* product = products; product < products + count; ++product) {
    const int first = top - product->position;
    if (first >= width) continue;
    const int most = 2 * least(least(product->x_size, product->y_size), width - first);
    if (added + most > EXACT_PRODUCTS) {
      carry(columns, width);
      added = 0;
    }
    added += most;
    add_long_product(*product, columns + first, width - first);
  }
  carry(columns, width);
}

}  // namespace ffi
