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
    // Of the even and the odd part of an integrand: its values, its integrals and its moments.
    DigitArray parts[2];
    DigitColumns halves[2], moments[2];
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
    const int columns = CARRY_COLUMNS + width;
    const double cut = 2 * count() * DigitColumns::cut_error(width + 2);  // for each part
    const Magnitude error(cut * (f.has_part[0] + f.has_part[1]),
                          DIGIT_BITS * (place - columns + 1));
    if (out) start_from(value, place, columns, s);

    Rounding rounding(value.words);
    double coefficients = 0;
    for (int part = 0; part < 2; ++part) {
      if (!f.has_part[part]) continue;
      split(f, part, width, s);
      find_moments(width, s);
      coefficients += last_coefficient(s.moments[0].row(1), place, columns) +
                      last_coefficient(s.moments[1].row(0), place, columns);
      double middle[MOST_DIGITS];
      for (int c = 0; c < columns; ++c) middle[c] = s.moments[0].row(0)[c].sum();
      if (out) {
        apply_matrices(width, s);
        add_halves(middle, place, part, s);
      }
      for (int c = 0; c < columns; ++c) middle[c] *= 2;
      LongFloat& total = part ? value.im : value.re;
      total = rounding.add(total, read_digits(middle, place, columns, rounding));
    }
    if (out) {
      finish(s, *out);
      set_error(out->error + error * 1.5, *out);
    }
    const double tail = (coefficients + error.in_units_of(-(bits_ / 2))) * count();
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

  // Finds the even and the odd part of f. Their digits may be twice too large.
  void split(const Values& f, int part, int width, Scratch& s) const {
    const int half = rows_ / 2;
    for (DigitArray& each : s.parts) each.make_room(half * width);
    for (int r = 0; r < half; ++r) {
      const Digit *left = row(f, part, r), *right = row(f, part, r + half);
      Digit *even = s.parts[0].data() + r * width, *odd = s.parts[1].data() + r * width;
      for (int d = 0; d < width; ++d) {
        even[d].lanes = left[d].lanes + right[d].lanes;
        odd[d].lanes = left[d].lanes - right[d].lanes;
      }
    }
  }

  // Each moment is the sum of the four lanes of its row.
  void find_moments(int width, Scratch& s) const {
    for (int parity = 0; parity < 2; ++parity) {
      const auto first = parity ? LongQuadrature::LAST_ODD : LongQuadrature::HALF_INTEGRAL;
      DigitColumns& sums = s.moments[parity];
      sums.clear(2 - parity, CARRY_COLUMNS + width);
      for (int r = 0; r < rows_ / 2; ++r) {
        const DigitRows weights{quadrature_.weights(r, first), digits_};
        sums.add({s.parts[parity].data() + r * width, 0}, width, weights, CARRY_COLUMNS, 2);
      }
      sums.carry();
    }
  }

  void apply_matrices(int width, Scratch& s) const {
    for (DigitColumns& half : s.halves) half.clear(rows_ / 2, CARRY_COLUMNS + width);
    for (int j = 0; j < count() / 2; ++j) {
      for (int parity = 0; parity < 2; ++parity) {
        const Digit* digits = s.parts[parity].data() + j / DIGIT_LANES * width;
        Digit factor[MOST_DIGITS];
        for (int d = 0; d < width; ++d) factor[d].fill(digits[d].lanes[j % DIGIT_LANES]);
        const DigitRows matrix{quadrature_.column(parity, j), digits_};
        s.halves[parity].add({factor, 0}, width, matrix, CARRY_COLUMNS, 2);
      }
    }
    for (DigitColumns& half : s.halves) half.carry();
  }

  // Starts a sum with the value at all nodes, and with room for an integral with these columns.
  void start_from(const LongBall& value, std::int64_t place, int count, LongSum& sum) const {
    const std::int64_t own = value.is_zero() ? place : leading_place(value.top()) + 1;
    const std::int64_t first = std::max(place, own);
    start(first, static_cast<int>(std::min<std::int64_t>(first - place + count, digits_ + 2)), sum);
    sum.cut = 5;  // in each part, half a unit for the value, each half, and each lane of the middle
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
  void add_halves(const double* middle, std::int64_t place, int part, Scratch& s) const {
    DigitColumns& all = columns(s, part);
    const int shift = static_cast<int>(std::min<std::int64_t>(s.place - place, s.count));
    const int count = s.count - shift, half = rows_ / 2;
    for (int r = 0; r < half; ++r) {
      const Digit *even = s.halves[0].row(r), *odd = s.halves[1].row(r);
      Digit *left = all.row(r) + shift, *right = all.row(r + half) + shift;
      for (int c = 0; c < count; ++c) {
        const Digit::Vector common = odd[c].lanes + middle[c];
        left[c].lanes += common + even[c].lanes;
        right[c].lanes += common - even[c].lanes;
      }
    }
  }

  // The size of Σ w_j·P_k(u_j)·f_j, in units of 2^-floor(bits/2).
  double last_coefficient(const Digit* digits, std::int64_t place, int count) const {
    double size = 0;
    int c = 0;
    for (; c < count && std::abs(size) < 0x1p25; ++c) size = size * DIGIT_BASE + digits[c].sum();
    size = std::abs(size) + 2;
    return Magnitude(size, DIGIT_BITS * (place - c + 1)).in_units_of(-(bits_ / 2));
  }

  int words_;
  LongQuadrature quadrature_;
  Scalar minus_one_, minus_half_;
  Values one_, half_, positions_;
};

}  // namespace ffi::transport::FFI_TARGET
