// Upper bounds on sizes and errors, far beyond the range of doubles.
#pragma once
#include "ball.hpp"
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

// 2^exponent, for an exponent between -1022 and 1023.
inline double power_of_two(int exponent) {
  const std::uint64_t bits = static_cast<std::uint64_t>(exponent + 1023) << 52;
  double result;
  std::memcpy(&result, &bits, sizeof result);
  return result;
}

// The number mantissa·2^exponent, which is not negative. Sums and products are rounded upward.
class Magnitude {
 public:
  Magnitude() = default;

  // NaN counts as infinite.
  explicit Magnitude(double value, std::int64_t exponent = 0) {
    if (value == 0) return;
    mantissa_ = value;
    exponent_ = exponent;
    if (!(value > 0x1p-200 && value < 0x1p200 && std::abs(exponent) < LIMIT)) *this = normal();
  }

  static Magnitude infinite() {
    Magnitude result;
    result.mantissa_ = INFINITE;
    result.exponent_ = 4 * LIMIT;
    return result;
  }

  static Magnitude from_log2(double log2) {
    if (log2 == -INFINITE) return {};
    if (!(log2 < LIMIT)) return infinite();
    const double whole = std::floor(std::max<double>(log2, -LIMIT));
    return Magnitude(std::exp2(std::max(log2 - whole, 0.0)) * UPWARD,
                     static_cast<std::int64_t>(whole));
  }

  bool is_zero() const { return mantissa_ == 0; }
  bool is_finite() const { return mantissa_ < INFINITE; }
  double log2() const { return std::log2(mantissa_) + exponent_; }

  // The number is less than 2^top(), and unless it is zero, at least half of that.
  std::int64_t top() const { return exponent_ + own_exponent(mantissa_) + 1; }

  // The number divided by 2^exponent. A result below 2^-900 is rounded upward, unless it is zero.
  double in_units_of(std::int64_t exponent) const {
    const std::int64_t shift = top() - 1 - exponent;
    if (shift > 1000) return INFINITE;
    if (is_zero()) return 0;
    return fraction(mantissa_) *
           power_of_two(static_cast<int>(std::max<std::int64_t>(shift, -900)));
  }

  Magnitude shifted(std::int64_t bits) const { return Magnitude(mantissa_, exponent_ + bits); }

  friend Magnitude operator+(const Magnitude& x, const Magnitude& y);
  friend Magnitude operator*(const Magnitude& x, const Magnitude& y);
  friend Magnitude operator/(const Magnitude& x, const Magnitude& y);
  friend Magnitude sqrt(const Magnitude& x);
  friend bool operator<(const Magnitude& x, const Magnitude& y);

 private:
  static constexpr std::int64_t LIMIT = std::int64_t{1} << 40;

  static int own_exponent(double x) {
    std::uint64_t bits;
    std::memcpy(&bits, &x, sizeof bits);
    return static_cast<int>(bits >> 52 & 0x7ff) - 1023;
  }

  // The significant bits of a double, as a number from 1 to 2.
  static double fraction(double x) {
    std::uint64_t bits;
    std::memcpy(&bits, &x, sizeof bits);
    bits = (bits & ((std::uint64_t{1} << 52) - 1)) | std::uint64_t{1023} << 52;
    std::memcpy(&x, &bits, sizeof bits);
    return x;
  }

  // The same number, with a mantissa from 1 to 2 and an exponent within the limits.
  [[gnu::noinline]] Magnitude normal() const {
    const double value = std::max(mantissa_, TINY);
    const std::int64_t exponent = exponent_ + own_exponent(value);
    if (!(mantissa_ < INFINITE) || exponent > LIMIT) return infinite();
    Magnitude result;
    result.mantissa_ = fraction(value);
    result.exponent_ = std::max(exponent, -LIMIT);
    return result;
  }

  // The mantissa that goes with a higher exponent. It is rounded upward where it is negligible.
  double mantissa_for(std::int64_t exponent) const {
    return mantissa_ *
           power_of_two(static_cast<int>(std::max<std::int64_t>(exponent_ - exponent, -800)));
  }

  double mantissa_ = 0;  // between 2^-200 and 2^200, or zero, or infinite
  std::int64_t exponent_ = -4 * LIMIT;
};

inline Magnitude operator+(const Magnitude& x, const Magnitude& y) {
  const std::int64_t exponent = std::max(x.exponent_, y.exponent_);
  return Magnitude((x.mantissa_for(exponent) + y.mantissa_for(exponent)) * UPWARD, exponent);
}

inline Magnitude& operator+=(Magnitude& x, const Magnitude& y) { return x = x + y; }

inline Magnitude operator*(const Magnitude& x, const Magnitude& y) {
  return Magnitude(x.mantissa_ * y.mantissa_ * UPWARD, x.exponent_ + y.exponent_);
}

inline Magnitude operator*(const Magnitude& x, double factor) { return x * Magnitude(factor); }

// An upper bound only if y is exact, or a lower bound.
inline Magnitude operator/(const Magnitude& x, const Magnitude& y) {
  return Magnitude(x.mantissa_ / y.mantissa_ * UPWARD, x.exponent_ - y.exponent_);
}

inline Magnitude sqrt(const Magnitude& x) {
  const int odd = x.exponent_ & 1;
  return Magnitude(std::sqrt(x.mantissa_ * (1 + odd)) * UPWARD, (x.exponent_ - odd) / 2);
}

inline bool operator<(const Magnitude& x, const Magnitude& y) {
  if (!x.is_finite() || !y.is_finite() || x.is_zero() || y.is_zero())
    return x.mantissa_ < y.mantissa_;
  if (x.top() != y.top()) return x.top() < y.top();
  return Magnitude::fraction(x.mantissa_) < Magnitude::fraction(y.mantissa_);
}

}  // namespace ffi::transport::FFI_TARGET
