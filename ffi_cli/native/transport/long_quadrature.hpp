// The constants of the Gauss-Legendre rule with N nodes u_j on [-1, 1], at any precision.
//
// The nodes are symmetric, so only the negative ones are stored. The even part e_j = f(u_j) +
// f(-u_j) and the odd part o_j = f(u_j) - f(-u_j) of a function each have a matrix of half the
// size:
//
//     the integral of the interpolant from -1 to ±u_i  =  Σ_j (w_j/2 ± E_ij)·e_j + O_ij·o_j.
//
// With the Legendre polynomials P_k, the entries are the sums of w_j·P_k(u_j)·(P_{k+1} -
// P_{k-1})(u_i)/2 over the even and over the odd k below N, where P_{-1} = 0.
#pragma once
#include "digit_columns.hpp"
#include "long_ball.hpp"
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

class LongQuadrature {
 public:
  static constexpr int PLACE = -1;  // of the leading digit of the matrices

  // The sums over the nodes that `weights` serves. The first two take the even part.
  enum Moment { HALF_INTEGRAL, LAST_EVEN, LAST_ODD, MOMENTS };

  // Each entry is right to one unit of its last digit.
  LongQuadrature(int count, int digits)
      : count_(count), digits_(digits), words_(DIGIT_BITS * (digits + 2) / WORD_BITS + 3) {
    DigitArray integrals;
    integrals.make_room(static_cast<std::size_t>(count) * rows() * (digits + 1));
    for (int j = 0; j < count / 2; ++j) {
      nodes_.push_back(negative_node(j));
      write_integrals(j, integrals);
    }
    matrices_.make_room(static_cast<std::size_t>(count) * rows() * digits);
    weights_.make_room(static_cast<std::size_t>(MOMENTS) * rows() * digits);
    for (int j = 0; j < count / 2; ++j) write_columns(j, integrals);
  }

  int rows() const { return count_ / 2 / DIGIT_LANES; }
  const LongFloat& node(int j) const { return nodes_[j]; }

  const Digit* column(int parity, int j) const { return matrices_.data() + start_of(parity, j); }

  // For a group of four nodes: w_j/2, w_j·P_{N-2}(u_j) and w_j·P_{N-1}(u_j).
  const Digit* weights(int row, Moment moment) const {
    return weights_.data() + (row * MOMENTS + moment) * digits_;
  }

 private:
  std::size_t start_of(int parity, int j) const {
    return static_cast<std::size_t>(2 * j + parity) * rows() * digits_;
  }

  // P_0 to P_N. The recurrence is stable, so the spare digits cover its rounding.
  std::vector<LongFloat> legendre(const LongFloat& x, int words) const {
    Rounding r(words);
    std::vector<LongFloat> values{LongFloat(1), x};
    for (int k = 1; k < count_; ++k) {
      const LongFloat product = r.multiply(x, values[k]);
      const LongFloat step = r.subtract(product, values[k - 1]);
      values.push_back(r.add(product, r.subtract(step, r.divide(step, k + 1))));
    }
    return values;
  }

  // The number (1 - x²) / (N·(P_{N-1} - x·P_N)), which is the inverse of the slope of P_N.
  LongFloat inverse_slope(const LongFloat& x, const std::vector<LongFloat>& values,
                          int words) const {
    Rounding r(words);
    const LongFloat below = r.subtract(values[count_ - 1], r.multiply(x, values[count_]));
    const LongFloat above = r.subtract(LongFloat(1), r.multiply(x, x));
    return r.divide(r.multiply(above, inverse(LongBall{below, {}, {}, words}).re), count_);
  }

  // Newton's method, with a precision that grows along with the number of correct digits.
  LongFloat negative_node(int j) const {
    const double angle = std::acos(-1.0) * (j + 0.75) / (count_ + 0.5);
    LongFloat x(-std::cos(angle) * (1 - 0.125 / count_ / count_));
    for (std::int64_t correct = 0; correct < WORD_BITS * (words_ - 1) - 32;) {
      const int words = static_cast<int>(std::min<std::int64_t>(correct / 32 + 3, words_));
      const std::vector<LongFloat> values = legendre(x, words);
      Rounding r(words);
      const LongFloat step = r.multiply(values[count_], inverse_slope(x, values, words));
      x = r.subtract(x, step);
      // The curvature of P_N over its slope is less than N² at a node.
      const std::int64_t limit = WORD_BITS * (words - 1) - 16;
      correct =
          step.is_zero() ? limit : std::min(-2 * (step.top() + std::ilogb(count_) + 1), limit);
      correct = std::max<std::int64_t>(correct, 0);
    }
    return x;
  }

  static void write_lane(const LongFloat& x, int lane, int count, Digit* digits) {
    double written[MOST_DIGITS];
    write_digits(x, PLACE, count, written);
    for (int d = 0; d < count; ++d) digits[d].lanes[lane] = written[d];
  }

  // The factors (P_{k+1} - P_{k-1})/2 at one node. They are less than 1, and have a spare digit.
  void write_integrals(int i, DigitArray& integrals) const {
    const std::vector<LongFloat> values = legendre(nodes_[i], words_);
    Rounding r(words_);
    for (int k = 0; k < count_; ++k) {
      const LongFloat twice = k ? r.subtract(values[k + 1], values[k - 1]) : values[1];
      const std::size_t row = static_cast<std::size_t>(k) * rows() + i / DIGIT_LANES;
      write_lane(r.divide(twice, 2), i % DIGIT_LANES, digits_ + 1,
                 integrals.data() + row * (digits_ + 1));
    }
  }

  void write_columns(int j, const DigitArray& integrals) {
    const LongFloat& x = nodes_[j];
    const std::vector<LongFloat> values = legendre(x, words_);
    Rounding r(words_);
    const LongFloat flatness = inverse_slope(x, values, words_);
    const LongBall outside{r.subtract(LongFloat(1), r.multiply(x, x)), {}, {}, words_};
    const LongFloat half_weight = r.multiply(r.multiply(flatness, flatness), inverse(outside).re);
    const LongFloat weight = r.add(half_weight, half_weight);
    const int length = digits_ + 1;
    for (int parity = 0; parity < 2; ++parity) {
      DigitColumns sums;
      sums.clear(rows(), length + 1);
      for (int k = parity; k < count_; k += 2) {
        double written[MOST_DIGITS];
        Digit factor[MOST_DIGITS];
        write_digits(r.multiply(weight, values[k]), PLACE, length, written);
        for (int d = 0; d < length; ++d) factor[d].fill(written[d]);
        const Digit* others = integrals.data() + static_cast<std::size_t>(k) * rows() * length;
        sums.add({factor, 0}, length, {others, length}, 1, 2);
      }
      sums.carry();
      Digit* out = matrices_.data() + start_of(parity, j);
      for (int row = 0; row < rows(); ++row, out += digits_) {
        std::memcpy(out, sums.row(row), digits_ * sizeof(Digit));
      }
    }
    const LongFloat moments[] = {half_weight, r.multiply(weight, values[count_ - 2]),
                                 r.multiply(weight, values[count_ - 1])};
    for (int m = 0; m < MOMENTS; ++m) {
      write_lane(moments[m], j % DIGIT_LANES, digits_,
                 weights_.data() + (j / DIGIT_LANES * MOMENTS + m) * digits_);
    }
  }

  int count_, digits_, words_;
  std::vector<LongFloat> nodes_;
  DigitArray matrices_;  // by column, parity, group of four rows, and place
  DigitArray weights_;
};

}  // namespace ffi::transport::FFI_TARGET
