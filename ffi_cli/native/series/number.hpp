// Complex floating-point numbers of any length, four side by side.
//
// The four lanes share one exponent, so they should be of similar size. Errors are not tracked:
// the callers measure them by repeating a computation in another way.
#pragma once
#include <climits>
#include <string_view>

#include "digits.hpp"

namespace ffi {

constexpr int NO_MAGNITUDE = INT_MIN / 4;                         // that of zero
constexpr int MOST_BITS = (EXACT_PRODUCTS / 2 - 8) * DIGIT_BITS;  // about 6,700 decimal digits
// Numbers beyond BASE to this power, or its inverse, raise OverflowError. So no int overflows.
constexpr int LARGEST_EXPONENT = -NO_MAGNITUDE / 2 / DIGIT_BITS;

struct DivisionByZero : std::exception {};

struct Number {
  std::vector<Digit> digits;     // highest first; zero has none
  int exponent = 0;              // the power of BASE that belongs to the first digit
  int magnitude = NO_MAGNITUDE;  // all parts are below 2^magnitude, and one is not far below
  int bits = 0;                  // the precision of arithmetic with this number

  bool is_zero() const { return digits.empty(); }
};

Number small_integer(int value, int bits);
// The same real integer in all lanes. Integers come as little-endian two's complement.
Number from_integer(std::string_view bytes, int bits);
// The real parts of the lanes and then the imaginary ones, each times BASE^exponent.
Number from_parts(const std::vector<std::string_view>& parts, int exponent, int bits);

Number operator-(Number x);
Number operator+(const Number& x, const Number& y);
Number operator-(const Number& x, const Number& y);
Number operator*(const Number& x, const Number& y);
Number reciprocal(const Number& x);  // throws DivisionByZero if a lane is zero

// Sums of products, rounded once. The factors must live until `take`, but may be moved.
//
// One object serves all terms of a series: it rounds relative to the largest product that it has
// ever seen, so the terms get shorter and cheaper as they fall off.
class ProductSum {
 public:
  void add(const Number& x, const Number& y) {
    if (x.is_zero() || y.is_zero()) return;
    bits_ = std::max({bits_, x.bits, y.bits});
    const int magnitude = x.magnitude + y.magnitude;
    peak_ = std::max(peak_, magnitude);
    if (magnitude < peak_ - bits_ - NEGLIGIBLE_BITS) return;
    products_.push_back({x.digits.data(), y.digits.data(), int(x.digits.size()),
                         int(y.digits.size()), x.exponent + y.exponent});
  }
  void add(const Number& x);
  void subtract(const Number& x);
  Number take() { return take(peak_, bits_); }
  Number take_and_forget();  // the next sum is rounded by its own size

 private:
  static constexpr int NEGLIGIBLE_BITS = 8;

  Number take(int peak, int bits);

  std::vector<Product> products_;
  std::vector<Digit> columns_;
  int peak_ = NO_MAGNITUDE;  // the magnitude of the largest product
  int bits_ = 0;
};

}  // namespace ffi
