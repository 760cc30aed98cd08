// The integrals of a function whose values at the Gauss nodes are long numbers.
//
// long_quadrature.hpp explains the matrices of its even and its odd part.
#pragma once
#include "long_quadrature.hpp"
#include "long_values.hpp"
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

// The memory that one thread needs for an integral. Each pair is for the even and the odd part.
struct IntegralSum : LongSum {
  DigitArray values[2];
  DigitColumns halves[2], moments[2];
};

class LongIntegrals : public LongVectors {
 public:
  struct Integral {
    double rounding;  // of the value at the end, in units of 2^-bits
    double tail;      // the last two Legendre coefficients, in units of 2^(-bits/2)
  };

  LongIntegrals(Longs arithmetic, int count)
      : LongVectors(arithmetic, count), quadrature_(count, digits_), words_(arithmetic.words()) {}

  // Adds the integral of the interpolant of f to `value`, whose error is dropped. Unless `out` is
  // null, it gets the old value plus the integrals up to the nodes.
  Integral integrate(const Values& f, LongBall& value, Values* out, IntegralSum& s) const {
    value.error = {};
    value.words = std::max(value.words, words_);
    if (f.is_zero()) {
      if (out) fill(value, *out);
      return {0, 0};
    }
    // The matrices are less than 1/2, so that their digits and those of f meet one place below f.
    const std::int64_t place = f.place + LongQuadrature::PLACE + CARRY_COLUMNS;
    const int width = width_for(f.size * DIGIT_BASE, count()), columns = CARRY_COLUMNS + width;
    const double cut = 2 * count() * DigitColumns::cut_error(width + 2);  // for each part
    if (out) make_room(value, place, columns, s);

    Rounding rounding(value.words);
    double coefficients = 0;
    for (int part = 0; part < 2; ++part) {
      LongFloat& total = part ? value.im : value.re;
      double middle[MOST_DIGITS];
      if (!f.has_part[part]) {
        if (out && !total.is_zero()) start_part(total, middle, 0, 0, part, s);
        continue;
      }
      split(f, part, width, s);
      find_moments(width, s);
      coefficients += last_coefficient(s.moments[0].row(1), place, columns) +
                      last_coefficient(s.moments[1].row(0), place, columns);
      for (int c = 0; c < columns; ++c) middle[c] = s.moments[0].row(0)[c].sum();
      if (out) {
        const int shift = static_cast<int>(std::min<std::int64_t>(s.place - place, s.count));
        start_part(total, middle, shift, s.count - shift, part, s);
        apply_matrices(width, shift + CARRY_COLUMNS, s.parts[part], s);
        s.cut += 1.5 * cut;
      }
      for (int c = 0; c < columns; ++c) middle[c] *= 2;
      total = rounding.add(total, read_digits(middle, place, columns, rounding));
    }
    if (out) finish(s, *out);
    const Magnitude error(cut * (f.has_part[0] + f.has_part[1]),
                          DIGIT_BITS * (place - columns + 1));
    const double tail = (coefficients + error.in_units_of(-(bits_ / 2))) * count();
    return {(error + rounding.error()).in_units_of(-bits_),
            bits_ % 2 ? tail * std::sqrt(2.0) : tail};
  }

 protected:
  LongQuadrature quadrature_;

 private:
  // Finds the even and the odd part of f. Their digits may be twice too large.
  void split(const Values& f, int part, int width, IntegralSum& s) const {
    const int half = rows_ / 2;
    for (DigitArray& each : s.values) each.make_room(half * width);
    for (int r = 0; r < half; ++r) {
      const Digit *left = row(f, part, r), *right = row(f, part, r + half);
      Digit *even = s.values[0].data() + r * width, *odd = s.values[1].data() + r * width;
      for (int d = 0; d < width; ++d) {
        even[d].lanes = left[d].lanes + right[d].lanes;
        odd[d].lanes = left[d].lanes - right[d].lanes;
      }
    }
  }

  // Each moment is the sum of the four lanes of its row.
  void find_moments(int width, IntegralSum& s) const {
    for (int parity = 0; parity < 2; ++parity) {
      const auto first = parity ? LongQuadrature::LAST_ODD : LongQuadrature::HALF_INTEGRAL;
      DigitColumns& sums = s.moments[parity];
      sums.clear(2 - parity, CARRY_COLUMNS + width);
      for (int r = 0; r < rows_ / 2; ++r) {
        const DigitRows weights{quadrature_.weights(r, first), digits_};
        sums.add({s.values[parity].data() + r * width, 0}, width, weights, CARRY_COLUMNS, 2);
      }
      sums.carry();
    }
  }

  // Sets the columns of a sum that holds the value, and an integral with these columns.
  void make_room(const LongBall& value, std::int64_t place, int count, LongSum& sum) const {
    const std::int64_t own = value.is_zero() ? place : leading_place(value.top()) + 1;
    const std::int64_t first = std::max(place, own);
    start(first, static_cast<int>(std::min<std::int64_t>(first - place + count, digits_ + 2)), sum);
    sum.cut = 4;  // in each part, half a unit for the value and for each lane of the middle
  }

  // Starts one part of the sum with the value, and with the integral's digits from the column
  // `shift`.
  void start_part(const LongFloat& value, const double* middle, int shift, int count, int part,
                  LongSum& sum) const {
    double digits[MOST_DIGITS];
    write_digits(value, sum.place, sum.count, digits);
    for (int c = 0; c < count; ++c) digits[shift + c] += middle[c];
    sum.parts[part].repeat(digits, rows_, sum.count);
    sum.has_part[part] = true;
  }

  // Adds the products with the matrices to the sums, from the column `first` on. The even and the
  // odd part have `stride` digits.
  void apply_matrices(int stride, int first, DigitColumns& sums, IntegralSum& s) const {
    const int width = sums.count() - first;
    if (width <= 0) return;
    // An even digit and the odd one are together at most twice as large as a digit.
    switch (count() * width <= DigitColumns::EXACT_PRODUCTS ? width : 0) {
      case 4:
        return apply_in_registers<4>(stride, first, sums, s);
      case 5:
        return apply_in_registers<5>(stride, first, sums, s);
      case 6:
        return apply_in_registers<6>(stride, first, sums, s);
      case 7:
        return apply_in_registers<7>(stride, first, sums, s);
      case 8:
        return apply_in_registers<8>(stride, first, sums, s);
      default:
        return apply_with_carries(stride, first, sums, s);
    }
  }

  template <int WIDTH>
  [[gnu::noinline]] void apply_in_registers(int stride, int first, DigitColumns& sums,
                                            const IntegralSum& s) const {
    const int half = rows_ / 2;
    for (int r = 0; r < half; ++r) {
      Digit::Vector halves[2][WIDTH] = {};
      for (int j = 0; j < half * DIGIT_LANES; ++j) {
#pragma GCC unroll 2
        for (int parity = 0; parity < 2; ++parity) {
          const Digit* digits = s.values[parity].data() + j / DIGIT_LANES * stride;
          const Digit* matrix = quadrature_.column(parity, j) + r * digits_;
#pragma GCC unroll 8
          for (int a = 0; a < WIDTH; ++a) {
            const double factor = digits[a].lane(j % DIGIT_LANES);
#pragma GCC unroll 8
            for (int c = a; c < WIDTH; ++c) halves[parity][c] += factor * matrix[c - a].lanes;
          }
        }
      }
      Digit *left = sums.row(r) + first, *right = sums.row(r + half) + first;
#pragma GCC unroll 8
      for (int c = 0; c < WIDTH; ++c) {
        left[c].lanes += halves[1][c] + halves[0][c];
        right[c].lanes += halves[1][c] - halves[0][c];
      }
    }
  }

  void apply_with_carries(int stride, int first, DigitColumns& sums, IntegralSum& s) const {
    const int half = rows_ / 2, width = sums.count() - first;
    for (int parity = 0; parity < 2; ++parity) {
      s.halves[parity].clear(half, CARRY_COLUMNS + width);
      for (int j = 0; j < half * DIGIT_LANES; ++j) {
        const Digit* digits = s.values[parity].data() + j / DIGIT_LANES * stride;
        Digit factor[MOST_DIGITS];
        for (int d = 0; d < width; ++d) factor[d].fill(digits[d].lane(j % DIGIT_LANES));
        const DigitRows matrix{quadrature_.column(parity, j), digits_};
        s.halves[parity].add({factor, 0}, width, matrix, CARRY_COLUMNS, 2);
      }
      s.halves[parity].carry();
    }
    for (int r = 0; r < half; ++r) {
      const Digit *even = s.halves[0].row(r), *odd = s.halves[1].row(r);
      Digit *left = sums.row(r) + first - CARRY_COLUMNS, *right = left + half * sums.count();
      for (int c = 0; c < CARRY_COLUMNS + width; ++c) {
        left[c].lanes += odd[c].lanes + even[c].lanes;
        right[c].lanes += odd[c].lanes - even[c].lanes;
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
};

}  // namespace ffi::transport::FFI_TARGET
