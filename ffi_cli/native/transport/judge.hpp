// Decides whether the outputs have their digits, and hands them to the caller.
//
// An output needs its own digits. One that cannot be told from zero has none, and is measured
// against the largest order of its series: if it vanishes in the anchor's whole region, as a
// cancelled pole does, or else at the highest precision and with twice the digits.
#pragma once
#include "ball.hpp"
#include "kernel.hpp"
#include "long_ball.hpp"
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

// Sizes and errors are compared as they are. Their logarithms would cost more than all the rest.
inline Magnitude modulus(const LongBall& x) { return x.size(); }
inline double modulus(const Ball& x) {
  const double norm = x.re * x.re + x.im * x.im;
  return norm > TINY && norm < INFINITE ? std::sqrt(norm) : std::hypot(x.re, x.im);
}

inline double bits_of(const Magnitude& size) { return size.log2(); }
inline double bits_of(double size) { return std::log2(size); }

inline double rounded_error(const LongBall& x) { return std::exp2(x.log2_error()); }
inline double rounded_error(const Ball& x) { return x.error; }

template <class Arithmetic>
class Judge {
  using Number = typename Arithmetic::Number;
  using Size = decltype(Number::error);

 public:
  struct Workspace {
    std::vector<Size> sizes, largest;  // by the outputs, and by their series
  };

  Judge(const Recipe& recipe, Arithmetic arithmetic) : recipe_(recipe), arithmetic_(arithmetic) {}

  Verdict decide(const std::vector<Number>& lines, const Anchor& anchor, const Request& request,
                 bool is_last, Workspace& work) const {
    bool is_certain = true;
    for (int line : recipe_.positive) {
      if (lines[line].sign() < 0 || lines[line].is_zero()) return {SINGULAR};
      is_certain = is_certain && lines[line].sign() > 0;
    }
    for (int line : recipe_.nonzero) {
      if (lines[line].is_zero()) return {SINGULAR};
      is_certain = is_certain && lines[line].error * 2 < modulus(lines[line]);
    }
    if (!is_certain || !measure(lines, work)) return {SINGULAR, INFINITE};

    const double wanted = request.digits * BITS_PER_DIGIT + MARGIN;
    Size worst{};  // of the errors, each relative to what it is measured against
    bool fits = true, is_measured = true;
    for (std::size_t i = 0; i < recipe_.outputs.size(); ++i) {
      const Output& output = recipe_.outputs[i];
      const Size size = work.sizes[i], error = lines[output.line].error;
      const Size largest = work.largest[output.series];
      if (error < size) {
        worst = std::max(worst, error / size);
      } else if (anchor.vanishing[i]) {
        if (Size{} < largest) worst = std::max(worst, error * 2 / largest);
      } else if (Size{} < error && !(is_last && bits_of(error) + 2 * wanted < bits_of(largest))) {
        is_measured = false;
      }
      fits = deliver(lines[output.line], !(error < size), i, request) && fits;
    }
    if (!fits || !is_measured) return {DIGITS_MISSED, INFINITE};
    const double lacking = std::max(bits_of(worst) + wanted, 0.0);
    return {lacking > 0 ? DIGITS_MISSED : GOOD, lacking};
  }

 private:
  static constexpr double MARGIN = 0.5;  // bits, for the rounding to doubles

  // Returns whether all outputs are finite.
  bool measure(const std::vector<Number>& lines, Workspace& work) const {
    const std::size_t count = recipe_.outputs.size();
    work.sizes.resize(count);
    work.largest.assign(count, Size{});
    for (std::size_t i = 0; i < count; ++i) {
      const auto [line, series] = recipe_.outputs[i];
      if (!lines[line].is_finite()) return false;
      const Size size = work.sizes[i] = modulus(lines[line]);
      if (lines[line].error * 2 < size) work.largest[series] = std::max(work.largest[series], size);
    }
    return true;
  }

  // Returns whether the number keeps its digits in the caller's type.
  bool deliver(const Number& found, bool seems_zero, std::size_t i, const Request& request) const {
    Number zero;
    if (seems_zero) zero.widen(found.log2_error() + 1);
    const Number& value = seems_zero ? zero : found;
    if (request.numbers) {
      (*request.numbers)[i] = arithmetic_.stored(value);
      return true;
    }
    const std::complex<double> rounded = value.rounded();
    const double size = modulus_bound(rounded.real(), rounded.imag());
    // A whole unit of the last place also covers a comparison with another rounded number.
    const double error = rounded_error(value) * (1 + 0x1p-30) + 2 * ROUNDING * size;
    request.values[2 * i] = rounded.real();
    request.values[2 * i + 1] = rounded.imag();
    request.errors[i] = value.is_zero() ? 0 : std::max(error, std::numeric_limits<double>::min());
    return error < INFINITE && (seems_zero || size > TINY);
  }

  const Recipe& recipe_;
  Arithmetic arithmetic_;
};

}  // namespace ffi::transport::FFI_TARGET
