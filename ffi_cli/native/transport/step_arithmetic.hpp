// All that differs between a step in doubles and one in long numbers.
//
// Within the transport, an error is a double that counts *units* of 2^-bits. So it stays in range
// at any precision, and one piece of code bounds the errors of both arithmetics.
#pragma once
#include "ball.hpp"
#include "double_nodes.hpp"
#include "long_ball.hpp"
#include "long_nodes.hpp"
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

// A real double-double with an error bound.
struct FineBall {
  DoubleDouble value;
  double error = 0;
};

inline FineBall operator+(const FineBall& x, const FineBall& y) {
  const DoubleDouble highs = exact_sum(x.value.high, y.value.high);
  const double sizes = std::abs(x.value.high) + std::abs(y.value.high);
  return {exact_sum(highs.high, highs.low + (x.value.low + y.value.low)),
          x.error + y.error + DoubleDouble::ROUNDING * sizes};
}

inline FineBall operator-(const FineBall& x, const FineBall& y) {
  return x + FineBall{-y.value, y.error};
}

inline FineBall operator*(const FineBall& x, const FineBall& y) {
  const double x_size = std::abs(x.value.high), y_size = std::abs(y.value.high);
  return {x.value * y.value,
          x_size * (y.error + DoubleDouble::ROUNDING * y_size) + x.error * (y_size + y.error)};
}

// The arithmetic in which polynomials are put on the line, if the steps are made in doubles.
struct FineDoubles {
  using Number = FineBall;

  static FineBall rounded(DoubleDouble x) { return {x, DoubleDouble::ROUNDING * std::abs(x.high)}; }

  FineBall number(double x) const { return {{x, 0}, 0}; }
  FineBall number(const Fraction& x) const { return rounded(double_double(x)); }
  FineBall input(const Point& point, int index) const {
    return rounded(double_double(point, index));
  }
};

// A real factor for the values at the nodes, with its size and its error in units.
template <class Scalar>
struct NodeFactor {
  Scalar scalar;
  double size, error;
};

template <class Arithmetic>
class StepArithmetic;

template <>
class StepArithmetic<Doubles> {
 public:
  using Rule = DoubleRule;
  using Fine = FineDoubles;

  explicit StepArithmetic(Doubles) {}

  Fine fine() const { return {}; }
  FineBall reciprocal(double x) const {
    return Fine::rounded(DoubleDouble{1, 0} / DoubleDouble{x, 0});
  }

  NodeFactor<double> factor(const FineBall& x) const {
    const double error = (x.error + std::abs(x.value.low)) / ROUNDING;
    return {x.value.high, std::abs(x.value.high), error};
  }

  Rule::Scalar scalar(const Ball& x) const { return x.re; }
  static double size(const Ball& x) { return x.size(); }
  double units(const Ball& x) const { return x.error / ROUNDING; }
  void set_units(Ball& x, double units) const { x = Ball::checked(x.re, x.im, units * ROUNDING); }

  static Quad sizes(const Rule& rule, const Rule::Values& x) { return rule.sizes(x); }

  // What the last operation has rounded away, if the sizes of its terms add up to `scale`.
  static Quad rounding(const Rule::Values& x, const Quad& scale) { return x.roundings * scale; }
  static double rounding(const Rule::Integral&, const Ball& end, double mass) {
    return Rule::END_ROUNDINGS * mass + end.size();
  }
};

template <>
class StepArithmetic<Longs> {
 public:
  using Rule = LongRule;
  using Fine = Longs;

  explicit StepArithmetic(Longs arithmetic) : arithmetic_(arithmetic) {}

  Fine fine() const { return Longs(arithmetic_.bits() + WORD_BITS); }
  LongBall reciprocal(double x) const { return inverse(fine().number(x)); }

  NodeFactor<Rule::Scalar> factor(const LongBall& x) const {
    const double bound = size(x);
    return {scalar(x), bound, units(x) + bound};
  }

  Rule::Scalar scalar(const LongBall& x) const { return Rule::scalar(arithmetic_, x); }
  static double size(const LongBall& x) { return x.size().in_units_of(0); }
  double units(const LongBall& x) const { return x.error.in_units_of(-arithmetic_.bits()); }
  void set_units(LongBall& x, double units) const {
    x.error = Magnitude(units * UPWARD, -arithmetic_.bits());
  }

  static Quad sizes(const Rule& rule, const Rule::Values& x) {
    const std::array<double, 4> sizes = rule.sizes(x);
    return Quad::of(sizes[0], sizes[1], sizes[2], sizes[3]);
  }

  static Quad rounding(const Rule::Values& x, const Quad&) { return repeated(x.rounding); }
  static double rounding(const Rule::Integral& integral, const LongBall&, double) {
    return integral.rounding;
  }

 private:
  Longs arithmetic_;
};

}  // namespace ffi::transport::FFI_TARGET
