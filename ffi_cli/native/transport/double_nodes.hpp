// The innermost loops in doubles: the values of a function at the Gauss nodes of one step.
//
// long_nodes.hpp has the same operations at any precision, and bounded_nodes.hpp adds error bounds
// to both. Each lane of a quad holds one quarter of the nodes, so that a bound for each quarter
// needs no work across lanes. A real or imaginary part that is known to vanish is never touched.
#pragma once
#include "ball.hpp"
#include "double_gauss.hpp"
#include "quad.hpp"
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

class DoubleRule {
  static constexpr int MOST_QUADS = 6;
  enum Parts { NEITHER = 0, REAL = 1, IMAGINARY = 2, BOTH = 3 };

 public:
  struct Values {
    int parts = NEITHER;
    int roundings = 0;  // so many, each of at most 2^-53 times the sum of the terms' sizes
    Quad re[MOST_QUADS], im[MOST_QUADS];
  };
  using Scalar = double;
  using Pair = std::pair<const Values*, const Values*>;
  struct Scratch {};
  struct Integral {
    double tail;  // the size of the last two Legendre coefficients, in units of 2^-26.5
  };
  static constexpr int END_ROUNDINGS = 7;  // in the integral over the whole step

  // There are 8, 16 or 24 nodes.
  DoubleRule(Doubles, int count) : quads_(count / 4) {
    const DoubleGauss gauss(count);
    positions_.parts = REAL;
    positions_.roundings = 1;
    for (int k = 0; k < quads_; ++k) {
      double nodes[4], weights[4], even_tail[4], odd_tail[4];
      for (int lane = 0; lane < 4; ++lane) {
        const int j = lane * quads_ + k;
        nodes[lane] = gauss.node(j).high;
        weights[lane] = gauss.weight(j).high;
        even_tail[lane] = gauss.coefficient(count - 2, j).high * TAIL_UNITS;
        odd_tail[lane] = gauss.coefficient(count - 1, j).high * TAIL_UNITS;
        if (k < quads_ / 2) tabulate_column(gauss, j, columns_[4 * k + lane]);
      }
      positions_.re[k] = packed(nodes);
      weights_[k] = packed(weights);
      even_tail_[k] = packed(even_tail);
      odd_tail_[k] = packed(odd_tail);
    }
  }

  const Values& positions() const { return positions_; }

  void fill(const Ball& x, Values& out) const {
    out.parts = parts_of(x);
    out.roundings = 0;
    for (int k = 0; k < quads_; ++k) out.re[k] = repeated(x.re), out.im[k] = repeated(x.im);
  }

  // Σ c·x, where term.factor->scalar is c and term.function points to x. The visitor sees each term
  // while it is in the cache, and is returned.
  template <class Term, class Visitor>
  Visitor combine(const Term* terms, int count, Values& out, Visitor visitor) const {
    if (quads_ == 6) return combine<6>(terms, count, out, visitor);
    return quads_ == 4 ? combine<4>(terms, count, out, visitor)
                       : combine<2>(terms, count, out, visitor);
  }

  template <class Visitor>
  Visitor sum_of_products(const Pair* terms, int count, Values& out, Visitor visitor) const {
    if (quads_ == 6) return multiply<6>(terms, count, out, visitor);
    return quads_ == 4 ? multiply<4>(terms, count, out, visitor)
                       : multiply<2>(terms, count, out, visitor);
  }

  void invert(const Values& x, Values& out, Scratch&) const {
    out.parts = x.parts == REAL ? REAL : BOTH;
    out.roundings = x.parts == REAL ? 1 : 5;
    for (int k = 0; k < quads_; ++k) {
      if (x.parts == REAL) {
        out.re[k] = repeated(1) / x.re[k];
        continue;
      }
      const Quad re = x.parts & REAL ? x.re[k] : Quad{},
                 im = x.parts & IMAGINARY ? x.im[k] : Quad{};
      const Quad scale = repeated(1) / (absolute(re) + absolute(im));  // against overflow
      const Quad a = re * scale, b = im * scale, factor = scale / (a * a + b * b);
      out.re[k] = a * factor;
      out.im[k] = Quad{} - b * factor;
    }
  }

  // The principal root of values that keep away from the negative axis.
  void square_root(const Values& x, Values& out, Scratch&) const {
    out.parts = x.parts == REAL ? REAL : BOTH;
    out.roundings = x.parts == REAL ? 1 : 8;
    for (int k = 0; k < quads_; ++k) {
      double re[4], im[4];
      for (int lane = 0; lane < 4; ++lane) {
        const std::complex<double> square = value(x, k, lane);
        const double a = square.real(), b = square.imag();
        re[lane] = std::sqrt(b == 0 ? a : (std::hypot(a, b) + a) / 2);
        im[lane] = b == 0 ? 0 : b / (2 * re[lane]);
      }
      out.re[k] = packed(re);
      out.im[k] = packed(im);
    }
  }

  // Writes `value` plus the integral up to each node, unless `out` is null. Then adds the integral
  // over the whole step to `value`.
  Integral integrate(const Values& f, Ball& value, Values* out, Scratch&) const {
    if (quads_ == 6) return integrate<6>(f, value, out);
    return quads_ == 4 ? integrate<4>(f, value, out) : integrate<2>(f, value, out);
  }

  std::complex<double> rounded(const Values& x, int node) const {
    return value(x, node % quads_, node / quads_);
  }

  // At least the largest modulus in each quarter of the nodes.
  Quad sizes(const Values& x) const {
    return quads_ == 6 ? sizes<6>(x) : quads_ == 4 ? sizes<4>(x) : sizes<2>(x);
  }

 private:
  static constexpr double TAIL_UNITS = 94906266;  // 2^26.5

  // What the sum and the difference of the values at a node and at its mirror image add to the
  // integrals up to the nodes in the first half of the quads.
  struct Column {
    Quad even[MOST_QUADS / 2], odd[MOST_QUADS / 2];
  };

  static Quad packed(const double* lanes) {
    return Quad::of(lanes[0], lanes[1], lanes[2], lanes[3]);
  }
  static int parts_of(const Ball& x) { return (x.re != 0) * REAL + (x.im != 0) * IMAGINARY; }
  static std::complex<double> value(const Values& x, int k, int lane) {
    return {x.parts & REAL ? x.re[k][lane] : 0, x.parts & IMAGINARY ? x.im[k][lane] : 0};
  }

  void tabulate_column(const DoubleGauss& gauss, int j, Column& column) const {
    for (int k = 0; k < quads_ / 2; ++k) {
      double even[4], odd[4];
      for (int lane = 0; lane < 4; ++lane) {
        const int i = lane * quads_ + k;
        const DoubleDouble own = gauss.integral(i, j);
        const DoubleDouble mirrored = gauss.integral(i, 4 * quads_ - 1 - j);
        even[lane] = (own + mirrored).high / 2;
        odd[lane] = (own - mirrored).high / 2;
      }
      column.even[k] = packed(even);
      column.odd[k] = packed(odd);
    }
  }

  template <int QUADS>
  struct Sum {
    Sum() { FFI_EACH(k, QUADS) re[k] = im[k] = repeated(0); }

    void store(int roundings, Values& out) const {
      out.parts = parts;
      out.roundings = roundings;
      if (parts & REAL) FFI_EACH(k, QUADS) out.re[k] = re[k];
      if (parts & IMAGINARY) FFI_EACH(k, QUADS) out.im[k] = im[k];
    }

    Quad re[QUADS], im[QUADS];
    int parts = NEITHER;
  };

  template <int QUADS, class Term, class Visitor>
  static Visitor combine(const Term* terms, int count, Values& out, const Visitor& fresh) {
    Sum<QUADS> sum;
    Visitor visitor = fresh;
    for (const Term* term = terms; term != terms + count; ++term) {
      const Quad factor = repeated(term->factor->scalar);
      const Values& x = *term->function;
      sum.parts |= x.parts;
      if (x.parts & REAL) FFI_EACH(k, QUADS) sum.re[k] += factor * x.re[k];
      if (x.parts & IMAGINARY) FFI_EACH(k, QUADS) sum.im[k] += factor * x.im[k];
      visitor.see(*term);
    }
    sum.store(count, out);
    return visitor;
  }

  template <int QUADS, class Visitor>
  static Visitor multiply(const Pair* terms, int count, Values& out, const Visitor& fresh) {
    Sum<QUADS> sum;
    Visitor visitor = fresh;
    int roundings = count;
    for (const Pair* term = terms; term != terms + count; ++term) {
      const Values &x = *term->first, &y = *term->second;
      if (x.parts & REAL) {
        sum.parts |= y.parts;
        if (y.parts & REAL) FFI_EACH(k, QUADS) sum.re[k] += x.re[k] * y.re[k];
        if (y.parts & IMAGINARY) FFI_EACH(k, QUADS) sum.im[k] += x.re[k] * y.im[k];
      }
      if (x.parts & IMAGINARY) {
        roundings += x.parts == BOTH;
        sum.parts |=
            (y.parts & REAL ? IMAGINARY : NEITHER) | (y.parts & IMAGINARY ? REAL : NEITHER);
        if (y.parts & REAL) FFI_EACH(k, QUADS) sum.im[k] += x.im[k] * y.re[k];
        if (y.parts & IMAGINARY) FFI_EACH(k, QUADS) sum.re[k] -= x.im[k] * y.im[k];
      }
      visitor.see(*term);
    }
    sum.store(roundings, out);
    return visitor;
  }

  template <int QUADS>
  Integral integrate(const Values& f, Ball& value, Values* out) const {
    const int parts = f.parts | parts_of(value);
    double tail = 0;
    if (parts & REAL) {
      tail +=
          integrate_part<QUADS>(f.parts & REAL ? f.re : zeros_, value.re, out ? out->re : nullptr);
    }
    if (parts & IMAGINARY) {
      const Quad* part = f.parts & IMAGINARY ? f.im : zeros_;
      tail += integrate_part<QUADS>(part, value.im, out ? out->im : nullptr);
    }
    if (out) out->parts = parts, out->roundings = QUADS + 4;
    return {tail};
  }

  // The rule's mirror symmetry halves the work. Returns the tail.
  template <int QUADS>
  double integrate_part(const Quad* f, double& value, Quad* out) const {
    constexpr int HALF = QUADS / 2;
    Quad whole{}, even_tail{}, odd_tail{};
    alignas(Quad) double evens[4 * HALF], odds[4 * HALF];
    FFI_EACH(k, HALF) {
      const Quad mirrored = reversed(f[QUADS - 1 - k]);
      const Quad even = f[k] + mirrored, odd = f[k] - mirrored;
      std::memcpy(evens + 4 * k, &even, sizeof even);
      std::memcpy(odds + 4 * k, &odd, sizeof odd);
      whole += weights_[k] * even;
      even_tail += even_tail_[k] * even;
      odd_tail += odd_tail_[k] * odd;
    }
    const Quad sums = totals(whole, even_tail, odd_tail, Quad{});
    const double start = value;
    value += sums[0];
    if (out) {
      Quad from_even[HALF], from_odd[HALF];
      FFI_EACH(k, HALF) from_even[k] = from_odd[k] = repeated(0);
      for (int j = 0; j < 4 * HALF; ++j) {
        FFI_EACH(k, HALF) {
          from_even[k] += evens[j] * columns_[j].even[k];
          from_odd[k] += odds[j] * columns_[j].odd[k];
        }
      }
      FFI_EACH(k, HALF) {
        out[k] = (from_odd[k] + from_even[k]) + start;
        out[QUADS - 1 - k] = reversed((from_odd[k] - from_even[k]) + value);
      }
    }
    return std::abs(sums[1]) + std::abs(sums[2]);
  }

  template <int QUADS>
  Quad sizes(const Values& x) const {
    if (x.parts == NEITHER) return Quad{};
    Quad sizes[QUADS];
    if (x.parts == BOTH) {
      FFI_EACH(k, QUADS) sizes[k] = absolute(x.re[k]) + absolute(x.im[k]);
    } else {
      const Quad* part = x.parts == REAL ? x.re : x.im;
      FFI_EACH(k, QUADS) sizes[k] = absolute(part[k]);
    }
    FFI_EACH(k, QUADS - 1) sizes[0] = larger(sizes[0], sizes[k + 1]);
    return sizes[0];
  }

  int quads_;
  Values positions_{};
  Column columns_[2 * MOST_QUADS] = {};
  Quad weights_[MOST_QUADS] = {}, even_tail_[MOST_QUADS] = {}, odd_tail_[MOST_QUADS] = {};
  Quad zeros_[MOST_QUADS] = {};
};

}  // namespace ffi::transport::FFI_TARGET
