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

// Adds x·y to a sum whose two doubles may overlap, until it is settled.
inline void accumulate(FineBall& sum, const FineBall& x, const FineBall& y) {
  const DoubleDouble product = exact_product(x.value.high, y.value.high);
  const DoubleDouble highs = exact_sum(sum.value.high, product.high);
  const double lows = product.low + x.value.high * y.value.low + x.value.low * y.value.high;
  const double x_size = std::abs(x.value.high), y_size = std::abs(y.value.high);
  sum.value = {highs.high, sum.value.low + (highs.low + lows)};
  sum.error += x_size * (y.error + DoubleDouble::ROUNDING * y_size) + x.error * (y_size + y.error) +
               2 * ROUNDING * (std::abs(sum.value.low) + std::abs(highs.low));
}

inline void settle(FineBall& sum) { sum.value = exact_sum(sum.value.high, sum.value.low); }

inline void accumulate(LongBall& sum, const LongBall& x, const LongBall& y) { sum += x * y; }
inline void settle(LongBall&) {}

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

  static double size(const Ball& x) { return x.size(); }
  double units(const Ball& x) const { return x.error / ROUNDING; }
  void set_units(Ball& x, double units) const { x = Ball::checked(x.re, x.im, units * ROUNDING); }

  // The same as Doubles::number, but quicker. The error is returned in units.
  double read(const StoredNumber& x, Ball& out) const {
    out = {x.rounded_real, x.rounded_imaginary, 0};
    if (x.error_exponent > 900) return INFINITE;
    return 2 * out.size() + power_of_two(std::max(x.error_exponent + 53, -900));
  }

  struct Scratch : Rule::Scratch {};

  template <class Term, class Visitor>
  static Visitor combine(const Rule& rule, const Term* terms, int count, Rule::Values& out,
                         Visitor visitor, Scratch&) {
    return rule.combine(terms, count, out, visitor);
  }

  template <class Visitor>
  static Visitor multiply(const Rule& rule, const Rule::Pair* terms, int count, Rule::Values& out,
                          Visitor visitor, Scratch&) {
    return rule.sum_of_products(terms, count, out, visitor);
  }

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

  Fine fine() const { return Longs(arithmetic_.bits() + WORD_BITS / 2); }
  LongBall reciprocal(double x) const { return inverse(fine().number(x)); }

  NodeFactor<Rule::Scalar> factor(const LongBall& x) const {
    const double bound = size(x);
    return {Rule::scalar(arithmetic_, x), bound, units(x) + bound};
  }

  static double size(const LongBall& x) { return x.size().in_units_of(0); }
  double units(const LongBall& x) const { return x.error.in_units_of(-arithmetic_.bits()); }
  void set_units(LongBall& x, double units) const {
    x.error = Magnitude(units * UPWARD, -arithmetic_.bits());
  }

  double read(const StoredNumber& x, LongBall& out) const {
    return units(out = arithmetic_.number(x));
  }

  struct Scratch : Rule::Scratch {
    std::vector<Rule::ScaledTerm> scaled;
  };

  template <class Term, class Visitor>
  static Visitor combine(const Rule& rule, const Term* terms, int count, Rule::Values& out,
                         Visitor visitor, Scratch& scratch) {
    scratch.scaled.clear();
    for (const Term* term = terms; term != terms + count; ++term) {
      scratch.scaled.push_back({&term->factor->scalar, term->function});
      visitor.see(*term);
    }
    rule.combine(scratch.scaled.data(), count, out, scratch);
    return visitor;
  }

  template <class Visitor>
  static Visitor multiply(const Rule& rule, const Rule::ProductTerm* terms, int count,
                          Rule::Values& out, Visitor visitor, Scratch& scratch) {
    for (int i = 0; i < count; ++i) visitor.see(terms[i]);
    rule.sum_of_products(terms, count, out, scratch);
    return visitor;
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
