// Many products of powers of polynomials and of roots, which share what they have in common.
#pragma once
#include "polynomials.hpp"
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

template <class Arithmetic>
class Products {
  using Number = typename Arithmetic::Number;

 public:
  struct Workspace {
    std::vector<Number> polynomials, powers, partial;
  };

  Products(const PolynomialTable& table, Arithmetic arithmetic)
      : arithmetic_(arithmetic), polynomials_(table, arithmetic) {}

  // Returns the product's number. A root comes after the product that is its square.
  int add(const Product& product, const Indices& squares = {}) {
    int chain = NONE;
    for (int root : product.roots) chain = extended(chain, factor_number({squares[root], ROOT}));
    for (const Power& power : product.powers) {
      chain = extended(chain, factor_number({power.polynomial, power.exponent}));
    }
    products_.push_back({chain, arithmetic_.number(product.factor)});
    return products_.size() - 1;
  }

  void evaluate(const Point& point, Workspace& work) const {
    polynomials_.evaluate(point, work.polynomials);
    work.powers.resize(factors_.size());
    work.partial.resize(links_.size());
    std::size_t known = 0;
    for (std::size_t i = 0; i < links_.size(); ++i) {
      const auto [earlier, factor] = links_[i];
      if (std::size_t(factor) == known) work.powers[known++] = factor_value(factors_[factor], work);
      const Number& last = work.powers[factor];
      work.partial[i] = earlier == NONE ? last : work.partial[earlier] * last;
    }
  }

  Number value(int product, const Workspace& work) const {
    const auto& [chain, factor] = products_[product];
    return chain == NONE ? factor : factor * work.partial[chain];
  }

 private:
  using Pair = std::pair<int, int>;
  static constexpr int NONE = -1;
  static constexpr int ROOT = 0;  // as an exponent

  static int numbered(Pair key, std::map<Pair, int>& numbers, std::vector<Pair>& list) {
    const auto [place, is_new] = numbers.emplace(key, list.size());
    if (is_new) list.push_back(key);
    return place->second;
  }
  int factor_number(Pair factor) { return numbered(factor, factor_numbers_, factors_); }
  int extended(int chain, int factor) { return numbered({chain, factor}, link_numbers_, links_); }

  Number factor_value(Pair factor, const Workspace& work) const {
    const auto [base, exponent] = factor;
    if (exponent == ROOT) return sqrt_below(value(base, work)).conjugate();
    return power(work.polynomials[base], exponent);
  }

  Arithmetic arithmetic_;
  PolynomialValues<Arithmetic> polynomials_;
  std::vector<Pair> factors_;  // a polynomial with its exponent, or a square's number with ROOT
  std::vector<Pair> links_;    // an earlier link times a factor
  std::map<Pair, int> factor_numbers_, link_numbers_;
  std::vector<std::pair<int, Number>> products_;  // a link times a number
};

}  // namespace ffi::transport::FFI_TARGET
