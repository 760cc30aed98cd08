// What a step of the transport does with the values at its nodes, at any precision.
//
// long_values.hpp has the sums of products. Here are inverses, roots and integrals.
#pragma once
#include "long_quadrature.hpp"
#include "long_values.hpp"
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

// The Gauss-Legendre rule on [-1, 1]. Threads may share it, if each has its own `Scratch`.
class LongRule : public LongVectors {
 public:
  using Arithmetic = Longs;

  struct Scratch : LongSum {
    Values guess, better, residual, negative, near;
    std::vector<std::complex<double>> rough;
    std::array<DigitColumns, 2> halves;  // the even and the odd part of an integral
  };

  struct Integral {
    double rounding;  // of the value at the end, in units of 2^-bits
    double tail;      // the last two Legendre coefficients, in units of 2^(-bits/2)
  };

  LongRule(Longs arithmetic, int count)
      : LongVectors(arithmetic, count),
        words_(arithmetic.words()),
        quadrature_(count, digits_),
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

  // Adds the integral of the interpolant of f to `value`, whose error is dropped. Unless `out` is
  // null, it gets the old value plus the integrals up to the nodes.
  Integral integrate(const Values& f, LongBall& value, Values* out, Scratch& s) const {
    value.error = {};
    value.words = std::max(value.words, words_);
    if (f.is_zero()) {
      if (out) fill(value, *out);
      return {0, 0};
    }
    // The matrices are less than 1/2, so that their digits and those of f meet one place below f.
    const int width = width_for(f.size * DIGIT_BASE, count());
    const std::int64_t place = f.place + LongQuadrature::PLACE + CARRY_COLUMNS;
    const int columns = CARRY_COLUMNS + width, last_row = out ? quadrature_.rows() - 1 : 0;
    const double cut = 2 * count() * DigitColumns::cut_error(width + 2);  // for each part
    const Magnitude error(cut * (f.has_part[0] + f.has_part[1]),
                          DIGIT_BITS * (place - columns + 1));
    if (out) start_from(value, place, columns, s);

    Rounding rounding(value.words);
    double norms[2] = {};
    for (int part = 0; part < 2; ++part) {
      if (!f.has_part[part]) continue;
      apply_matrices(f, part, columns, last_row + 1, s);
      if (out) add_halves(place, part, s);
      Digit* sums = s.halves[0].row(last_row);
      for (int parity = 0; parity < 2; ++parity) {
        // At a high precision the squares of these would underflow.
        norms[parity] += last_coefficient(s.halves[parity].row(last_row), place, columns);
      }
      for (int c = 0; c < columns; ++c) sums[c].lanes *= 2;
      LongFloat& total = part ? value.im : value.re;
      total = rounding.add(
          total, read_digits(sums, LongQuadrature::HALF_WEIGHT, place, columns, rounding));
    }
    if (out) {
      finish(s, *out);
      set_error(out->error + error * 1.5, *out);
    }
    const double tail = (norms[0] + norms[1] + error.in_units_of(-(bits_ / 2))) * count();
    return {(error + rounding.error()).in_units_of(-bits_),
            bits_ % 2 ? tail * std::sqrt(2.0) : tail};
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

  // Multiplies the even and the odd part of f by the last `rows` groups of their matrices' rows.
  void apply_matrices(const Values& f, int part, int columns, int rows, Scratch& s) const {
    const int width = columns - CARRY_COLUMNS, skipped = (quadrature_.rows() - rows) * digits_;
    for (DigitColumns& half : s.halves) half.clear(rows, columns);
    for (int j = 0; j < count() / 2; ++j) {
      const Digit *left = row(f, part, j / DIGIT_LANES), *right = left + rows_ / 2 * digits_;
      Digit factors[2][MOST_DIGITS];
      for (int d = 0; d < width; ++d) {
        const double a = left[d].lanes[j % DIGIT_LANES], b = right[d].lanes[j % DIGIT_LANES];
        factors[0][d].fill(a + b);
        factors[1][d].fill(a - b);
      }
      for (int parity = 0; parity < 2; ++parity) {
        const DigitRows matrix{quadrature_.column(parity, j) + skipped, digits_};
        s.halves[parity].add({factors[parity], 0}, width, matrix, CARRY_COLUMNS, 2);
      }
    }
    for (DigitColumns& half : s.halves) half.carry();
  }

  // Starts a sum with the value at all nodes, and with room for an integral with these columns.
  void start_from(const LongBall& value, std::int64_t place, int count, LongSum& sum) const {
    const std::int64_t own = value.is_zero() ? place : leading_place(value.top()) + 1;
    const std::int64_t first = std::max(place, own);
    start(first, static_cast<int>(std::min<std::int64_t>(first - place + count, digits_ + 2)), sum);
    sum.cut = 3;  // half a unit for each of the four terms in each part
    for (int part = 0; part < 2; ++part) {
      const LongFloat& x = part ? value.im : value.re;
      if (x.is_zero()) continue;
      double digits[MOST_DIGITS];
      write_digits(x, first, sum.count, digits);
      DigitColumns& all = columns(sum, part);
      for (int r = 0; r < rows_; ++r) {
        for (int c = 0; c < sum.count; ++c) all.row(r)[c].fill(digits[c]);
      }
    }
  }

  // Adds the integrals up to the nodes to the sum. The halves start at `place`.
  void add_halves(std::int64_t place, int part, Scratch& s) const {
    DigitColumns& all = columns(s, part);
    const int shift = static_cast<int>(std::min<std::int64_t>(s.place - place, s.count));
    const int count = s.count - shift, half = rows_ / 2;
    const Digit* middle = s.halves[0].row(half);
    for (int r = 0; r < half; ++r) {
      const Digit *even = s.halves[0].row(r), *odd = s.halves[1].row(r);
      Digit *left = all.row(r) + shift, *right = all.row(r + half) + shift;
      for (int c = 0; c < count; ++c) {
        const Digit::Vector common = odd[c].lanes + middle[c].lanes[LongQuadrature::HALF_WEIGHT];
        left[c].lanes += common + even[c].lanes;
        right[c].lanes += common - even[c].lanes;
      }
    }
  }

  // The size of Σ w_j·P_k(u_j)·f_j, in units of 2^-floor(bits/2).
  double last_coefficient(const Digit* digits, std::int64_t place, int count) const {
    const auto digit = [&](int c) {
      return c < count ? digits[c].lanes[LongQuadrature::LAST_DEGREE] : 0;
    };
    int first = 0;
    while (first < count && digit(first) == 0) ++first;
    const double size = std::abs(digit(first) + digit(first + 1) / DIGIT_BASE) * (1 + 0x1p-20);
    return Magnitude(size, DIGIT_BITS * (place - first)).in_units_of(-(bits_ / 2));
  }

  int words_;
  LongQuadrature quadrature_;
  Scalar minus_one_, minus_half_;
  Values one_, half_, positions_;
};

}  // namespace ffi::transport::FFI_TARGET
