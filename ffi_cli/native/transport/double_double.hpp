// Real numbers of about 31 digits, as the sum of two doubles.
//
// The methods and their error bounds are those of Joldes, Muller and Popescu, ACM Trans. Math.
// Softw. 44 (2017) 15. The bounds hold as long as nothing overflows or underflows.
#pragma once
#include "target.hpp"

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) || \
    __FINITE_MATH_ONLY__
#error "ffi's error bounds are wrong with -ffast-math, -Ofast or any of their parts"
#endif
#if __FLT_EVAL_METHOD__ == 2 || __FLT_EVAL_METHOD__ < 0
#error "ffi's error bounds are wrong with the excess precision of x87 instructions"
#endif
#ifdef __clang__
#pragma clang fp reassociate(off)  // Clang has no macro that shows -fassociative-math.
#endif

namespace ffi::transport::FFI_TARGET {

struct DoubleDouble {
  static constexpr double ROUNDING = 0x1p-102;  // bounds the relative error of each operation

  double high = 0, low = 0;  // `high` is their sum, rounded
};

inline DoubleDouble exact_sum(double a, double b) {
  const double sum = a + b, part_of_b = sum - a;
  return {sum, (a - (sum - part_of_b)) + (b - part_of_b)};
}

inline DoubleDouble exact_ordered_sum(double large, double small) {
  const double sum = large + small;
  return {sum, small - (sum - large)};
}

#if defined(FFI_WIDE) || defined(__FMA__) || !(defined(__x86_64__) || defined(__i386__))
inline DoubleDouble exact_product(double a, double b) {
  const double product = a * b;
  return {product, std::fma(a, b, -product)};
}
#else
// Without a fused multiply-add, the factors are cut into halves whose products are exact.
inline DoubleDouble exact_product(double a, double b) {
  const auto upper_half = [](double x) {
    const double spread = x * (0x1p27 + 1);
    return spread - (spread - x);
  };
  const double a1 = upper_half(a), a2 = a - a1, b1 = upper_half(b), b2 = b - b1;
  const double product = a * b;
  return {product, (((a1 * b1 - product) + a1 * b2) + a2 * b1) + a2 * b2};
}
#endif

inline DoubleDouble operator-(DoubleDouble x) { return {-x.high, -x.low}; }

inline DoubleDouble operator+(DoubleDouble x, double y) {
  const DoubleDouble sum = exact_sum(x.high, y);
  return exact_ordered_sum(sum.high, sum.low + x.low);
}

inline DoubleDouble operator+(DoubleDouble x, DoubleDouble y) {
  const DoubleDouble highs = exact_sum(x.high, y.high), lows = exact_sum(x.low, y.low);
  const DoubleDouble sum = exact_ordered_sum(highs.high, highs.low + lows.high);
  return exact_ordered_sum(sum.high, sum.low + lows.low);
}

inline DoubleDouble operator-(DoubleDouble x, double y) { return x + -y; }
inline DoubleDouble operator-(DoubleDouble x, DoubleDouble y) { return x + -y; }
inline DoubleDouble& operator+=(DoubleDouble& x, DoubleDouble y) { return x = x + y; }

inline DoubleDouble operator*(DoubleDouble x, double y) {
  const DoubleDouble product = exact_product(x.high, y);
  return exact_ordered_sum(product.high, product.low + x.low * y);
}

inline DoubleDouble operator*(DoubleDouble x, DoubleDouble y) {
  const DoubleDouble product = exact_product(x.high, y.high);
  return exact_ordered_sum(product.high, product.low + (x.high * y.low + x.low * y.high));
}

inline DoubleDouble operator/(DoubleDouble x, DoubleDouble y) {
  const double first = x.high / y.high;
  return exact_ordered_sum(first, (x - y * first).high / y.high);
}

inline DoubleDouble double_double(const Fraction& x) { return {x.rounded, x.remainder}; }

inline DoubleDouble double_double(const Point& point, int input) {
  return {point.rounded[input], point.remainders.empty() ? 0 : point.remainders[input]};
}

}  // namespace ffi::transport::FFI_TARGET
