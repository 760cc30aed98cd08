// What a step of the transport does with the values at its nodes, at any precision.
//
// long_values.hpp has the sums of products, and long_integrals.hpp the integrals. Here are the
// nodes themselves, inverses and roots.
#pragma once
#include "long_integrals.hpp"
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

// The Gauss-Legendre rule on [-1, 1]. Threads may share it, if each has its own `Scratch`.
class LongRule : public LongIntegrals {
 public:
  using Arithmetic = Longs;

  struct Scratch : IntegralSum {
    Values guess, better, residual, negative, near;
    std::vector<std::complex<double>> rough;
  };

  LongRule(Longs arithmetic, int count)
      : LongIntegrals(arithmetic, count),
        minus_one_(scalar(arithmetic, arithmetic.number(-1.0))),
        minus_half_(scalar(arithmetic, arithmetic.number(-0.5))) {
    fill(arithmetic.number(1.0), one_);
    fill(arithmetic.number(0.5), half_);
    write_positions();
  }

  const Values& positions() const { return positions_; }

  // Newton's method. With the residual r = 1 - x·guess, the inverse is guess / (1 - r).
  void invert(const Values& x, Values& out, Scratch& s) const {
    s.rough.resize(count());
    for (int p = 0; p < count(); ++p) s.rough[p] = rough_inverse(leading(x, p));
    if (!write_guess(-x.place, s)) return give_up(out);
    const ScaledTerm negative{&minus_one_, &x};
    combine(&negative, 1, s.negative, s);
    for (int step = 0; step < MOST_STEPS; ++step) {
      add_product(one_, s.negative, s.guess, s.residual, s);
      const Magnitude noise = s.residual.error + s.negative.error * s.guess.most();
      const Magnitude most = s.residual.most() + noise;
      if (most.top() > -1) break;
      const bool is_last = is_settled(s.residual, noise);
      add_product(s.guess, s.guess, s.residual, is_last ? out : s.better, s);
      if (is_last) return set_error(out.error + s.guess.most() * (noise + most * most * 2), out);
      std::swap(s.guess, s.better);
    }
    give_up(out);
  }

  // The principal root, for values that keep away from the negative axis. Newton's method finds its
  // inverse. With the residual r = (1 - x·guess²)/2, the root is x·guess / sqrt(1 - 2r).
  void square_root(const Values& x, Values& out, Scratch& s) const {
    const std::int64_t half_place = floor_divide(x.place, 2);
    const double unit = x.place == 2 * half_place ? 1 : DIGIT_BASE;
    s.rough.resize(count());
    for (int p = 0; p < count(); ++p) s.rough[p] = rough_inverse(std::sqrt(leading(x, p) * unit));
    if (!write_guess(-half_place, s)) return give_up(out);
    for (int step = 0; step < MOST_STEPS; ++step) {
      const ScaledTerm negative{&minus_half_, &s.guess};
      const ProductTerm near{&x, &s.guess};
      combine(&negative, 1, s.negative, s);
      sum_of_products(&near, 1, s.near, s);
      add_product(half_, s.negative, s.near, s.residual, s);
      const Magnitude noise =
          s.residual.error + s.near.error * s.guess.most() + s.negative.error * s.near.most();
      const Magnitude most = s.residual.most() + noise;
      if (most.top() > -3) break;
      if (is_settled(s.residual, noise)) {
        add_product(s.near, s.near, s.residual, out, s);
        const Magnitude rest = (s.near.most() + s.near.error) * (noise + most * most * 2);
        return set_error(out.error + s.near.error * 1.125 + rest, out);
      }
      add_product(s.guess, s.guess, s.residual, s.better, s);
      std::swap(s.guess, s.better);
    }
    give_up(out);
  }

 private:
  static constexpr int MOST_STEPS = 12;  // of Newton's method

  static std::complex<double> rough_inverse(std::complex<double> x) {
    return std::conj(x) * (1 / (x.real() * x.real() + x.imag() * x.imag()));
  }

  bool is_settled(const Values& residual, const Magnitude& noise) const {
    return residual.most() < noise.shifted(4) || 2 * residual.most().top() < -bits_;
  }

  void give_up(Values& out) const {
    fill({}, out);
    set_error(Magnitude::infinite(), out);
  }

  // Writes a + x·y.
  void add_product(const Values& a, const Values& x, const Values& y, Values& out,
                   LongSum& sum) const {
    const ProductTerm terms[] = {{&one_, &a}, {&x, &y}};
    sum_of_products(terms, 2, out, sum);
  }

  // Takes the rough values, which are in units of `place`, as the guess. False if one is too large.
  bool write_guess(std::int64_t place, Scratch& s) const {
    constexpr int ABOVE = 3, COLUMNS = 8;
    start(place + ABOVE, COLUMNS, s);
    for (int p = 0; p < count(); ++p) {
      for (int part = 0; part < 2; ++part) {
        double rest =
            (part ? s.rough[p].imag() : s.rough[p].real()) * power_of_two(-ABOVE * DIGIT_BITS);
        if (!(std::abs(rest) < DIGIT_BASE / 4)) return false;
        if (rest == 0) continue;
        Digit* digits = columns(s, part).row(p / DIGIT_LANES);
        for (int c = 0; c < COLUMNS; ++c) {
          const double digit = rest + TO_INTEGER - TO_INTEGER;
          digits[c].lanes[p % DIGIT_LANES] = digit;
          rest = (rest - digit) * DIGIT_BASE;
        }
      }
    }
    finish(s, s.guess);
    return true;
  }

  void write_positions() {
    LongSum sum;
    start(0, digits_ + 1, sum);
    for (int j = 0; j < count() / 2; ++j) {
      double digits[MOST_DIGITS];
      write_digits(quadrature_.node(j), 0, sum.count, digits);
      for (int d = 0; d < sum.count; ++d) {
        columns(sum, 0).row(j / DIGIT_LANES)[d].lanes[j % DIGIT_LANES] = digits[d];
        columns(sum, 0).row(j / DIGIT_LANES + rows_ / 2)[d].lanes[j % DIGIT_LANES] = -digits[d];
      }
    }
    sum.cut = 1;
    finish(sum, positions_);
  }

  Scalar minus_one_, minus_half_;
  Values one_, half_, positions_;
};

}  // namespace ffi::transport::FFI_TARGET
