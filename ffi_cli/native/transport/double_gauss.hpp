// The Gauss-Legendre rule on [-1, 1] in double-double, from which that in doubles is rounded.
#pragma once
#include "double_double.hpp"
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

class DoubleGauss {
 public:
  explicit DoubleGauss(int count) : count_(count) {
    constexpr double PI = 3.141592653589793;
    constexpr int NEWTON_STEPS = 6;
    const DoubleDouble one{1, 0};
    for (int j = 0; j < count; ++j) {
      DoubleDouble u{-std::cos(PI * (j + 0.75) / (count + 0.5)), 0}, slope;
      std::vector<DoubleDouble> values;
      for (int step = 0; step <= NEWTON_STEPS; ++step) {
        values = legendre_values(u);
        slope = (values[count - 1] - u * values[count]) * double(count) / (one - u * u);
        u = u - values[count] / slope;
      }
      legendre_.push_back(values);
      weights_.push_back(DoubleDouble{2, 0} / ((one - u * u) * slope * slope));
    }
  }

  // The nodes ascend.
  DoubleDouble node(int j) const { return legendre_[j][1]; }
  DoubleDouble weight(int j) const { return weights_[j]; }

  // What the value at node j adds to the coefficient of P_k in the interpolant.
  DoubleDouble coefficient(int k, int j) const { return weights_[j] * legendre_[j][k] * (k + 0.5); }

  // What the value at node j adds to the interpolant's integral from -1 to node i.
  DoubleDouble integral(int i, int j) const {
    DoubleDouble sum = node(i) + 1.0;
    for (int k = 1; k < count_; ++k) {
      sum += legendre_[j][k] * (legendre_[i][k + 1] - legendre_[i][k - 1]);
    }
    return sum * weights_[j] * 0.5;
  }

 private:
  std::vector<DoubleDouble> legendre_values(DoubleDouble u) const {
    std::vector<DoubleDouble> values{{1, 0}, u};
    for (int k = 1; k < count_; ++k) {
      const DoubleDouble sum = values[k] * u * (2.0 * k + 1) - values[k - 1] * double(k);
      values.push_back(sum / DoubleDouble{k + 1.0, 0});
    }
    return values;
  }

  int count_;
  std::vector<std::vector<DoubleDouble>> legendre_;  // P_0 to P_count at each node
  std::vector<DoubleDouble> weights_;
};

}  // namespace ffi::transport::FFI_TARGET
