// Decides whether the outputs have their digits, and hands them to the caller.
//
// An output needs its own digits. One that cannot be told from zero has none, and is measured
// against the largest order of its series: if it vanishes in the anchor's whole region, as a
// cancelled pole does, or else at the highest precision and with twice the digits.
#pragma once
#include "ball.hpp"
#include "kernel.hpp"
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

template <class Arithmetic>
class Judge {
  using Number = typename Arithmetic::Number;

 public:
  struct Workspace {
    std::vector<double> sizes, errors, largest;  // all as logarithms to the base 2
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
      is_certain = is_certain && lines[line].log2_size() > lines[line].log2_error() + 1;
    }
    if (!is_certain || !measure(lines, work)) return {SINGULAR, INFINITE};

    const double wanted = request.digits * BITS_PER_DIGIT + MARGIN;
    double lacking = 0;
    bool fits = true;
    for (std::size_t i = 0; i < recipe_.outputs.size(); ++i) {
      const Output& output = recipe_.outputs[i];
      const double size = work.sizes[i], error = work.errors[i];
      const double largest = work.largest[output.series];
      if (size > error) {
        lacking = std::max(lacking, error + wanted - size);
      } else if (anchor.vanishing[i]) {
        if (largest > -INFINITE) lacking = std::max(lacking, error + 1 + wanted - largest);
      } else if (error > -INFINITE && !(is_last && error + 2 * wanted < largest)) {
        lacking = INFINITE;
      }
      fits = deliver(lines[output.line], size <= error, i, request) && fits;
    }
    if (!fits) return {DIGITS_MISSED, INFINITE};
    return {lacking > 0 ? DIGITS_MISSED : GOOD, lacking};
  }

 private:
  static constexpr double MARGIN = 0.25;  // bits, for the rounding to doubles

  // Returns whether all outputs are finite.
  bool measure(const std::vector<Number>& lines, Workspace& work) const {
    const std::size_t count = recipe_.outputs.size();
    work.sizes.resize(count);
    work.errors.resize(count);
    work.largest.assign(count, -INFINITE);
    for (std::size_t i = 0; i < count; ++i) {
      const auto [line, series] = recipe_.outputs[i];
      if (!lines[line].is_finite()) return false;
      const double size = work.sizes[i] = lines[line].log2_size();
      work.errors[i] = lines[line].log2_error();
      if (size > work.errors[i] + 1) work.largest[series] = std::max(work.largest[series], size);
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
    const double error = std::exp2(value.log2_error()) * (1 + 0x1p-30) + ROUNDING * size;
    request.values[2 * i] = rounded.real();
    request.values[2 * i + 1] = rounded.imag();
    request.errors[i] = value.is_zero() ? 0 : std::max(error, std::numeric_limits<double>::min());
    return error < INFINITE && (seems_zero || size > TINY);
  }

  const Recipe& recipe_;
  Arithmetic arithmetic_;
};

}  // namespace ffi::transport::FFI_TARGET
