// If each variable is multiplied by λ^weight, an unknown gains the factor λ^(degree + slope·ε).
#pragma once
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

template <class Arithmetic>
class Rescaling {
  using Number = typename Arithmetic::Number;

 public:
  struct Workspace {
    std::vector<Number> powers;               // by the degrees
    std::vector<std::vector<Number>> series;  // of λ^(slope·ε), by the slopes
  };

  Rescaling(const System& system, Arithmetic arithmetic)
      : system_(system), arithmetic_(arithmetic) {
    for (const Unknown& unknown : system.unknowns) {
      const int slope = numbered(unknown.slope, slopes_);
      kinds_.push_back({numbered(unknown.degree, degrees_), slope});
      orders_.resize(slopes_.size(), 1);
      orders_[slope] = std::max(orders_[slope], unknown.last - unknown.first + 1);
    }
  }

  void apply(double scale, Workspace& work, std::vector<Number>& components) const {
    if (scale == 1) return;
    write_factors(arithmetic_.number(scale), work);
    for (std::size_t i = 0; i < kinds_.size(); ++i) {
      const Unknown& unknown = system_.unknowns[i];
      const auto [degree, slope] = kinds_[i];
      const std::vector<Number>& series = work.series[slope];
      Number* orders = components.data() + unknown.first_component;
      for (int n = unknown.last - unknown.first; n >= 0; --n) {
        for (int k = 1; k <= n && !is_zero(slopes_[slope]); ++k) {
          orders[n] += series[k] * orders[n - k];
        }
        if (!is_zero(degrees_[degree])) orders[n] = orders[n] * work.powers[degree];
      }
    }
  }

 private:
  static bool is_zero(const Fraction* x) { return x->numerator.words.empty(); }

  static int numbered(const Fraction& x, std::vector<const Fraction*>& list) {
    const auto place = std::find_if(list.begin(), list.end(), [&](const Fraction* y) {
      return x.numerator.is_negative == y->numerator.is_negative &&
             x.numerator.words == y->numerator.words && x.denominator.words == y->denominator.words;
    });
    if (place != list.end()) return place - list.begin();
    list.push_back(&x);
    return list.size() - 1;
  }

  void write_factors(const Number& scale, Workspace& work) const {
    const Number logarithm = log_below(scale);
    work.powers.resize(degrees_.size());
    for (std::size_t i = 0; i < degrees_.size(); ++i) {
      const Fraction& degree = *degrees_[i];
      const bool is_whole = degree.denominator.words.size() == 1 &&
                            degree.denominator.words[0] == 1 && std::abs(degree.rounded) < 1e6;
      work.powers[i] = is_whole ? power(scale, int(degree.rounded))
                                : exp(arithmetic_.number(degree) * logarithm);
    }
    work.series.resize(slopes_.size());
    for (std::size_t i = 0; i < slopes_.size(); ++i) {
      const Number exponent = arithmetic_.number(*slopes_[i]) * logarithm;
      std::vector<Number>& series = work.series[i];
      series.resize(orders_[i]);
      series[0] = arithmetic_.number(1.0);
      for (int k = 1; k < orders_[i]; ++k) {
        series[k] = series[k - 1] * exponent / arithmetic_.number(double(k));
      }
    }
  }

  const System& system_;
  Arithmetic arithmetic_;
  std::vector<const Fraction*> degrees_, slopes_;  // the different ones
  Indices orders_;                                 // how many are needed with each slope
  std::vector<std::pair<int, int>> kinds_;         // each unknown's degree and slope
};

}  // namespace ffi::transport::FFI_TARGET
