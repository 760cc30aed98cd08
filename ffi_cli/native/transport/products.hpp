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
    std::vector<Number> polynomials, results;
  };

  Products(const PolynomialTable& table, Arithmetic arithmetic)
      : arithmetic_(arithmetic), polynomials_(table, arithmetic) {}

  // Returns the product's number. A root comes after the product that is its square.
  int add(const Product& product, const Indices& squares = {}) {
    int line = NONE;
    for (int root : product.roots) line = times(line, shared(ROOT, squares[root]));
    for (const Power& power : product.powers) {
      line = times(line, power_line(shared(POLYNOMIAL, power.polynomial), power.exponent));
    }
    products_.push_back({line, arithmetic_.number(product.factor)});
    return products_.size() - 1;
  }

  void evaluate(const Point& point, Workspace& work) const {
    polynomials_.evaluate(point, work.polynomials);
    work.results.resize(program_.size());
    for (std::size_t i = 0; i < program_.size(); ++i) work.results[i] = result(program_[i], work);
  }

  Number value(int product, const Workspace& work) const {
    const auto& [line, factor] = products_[product];
    return line == NONE ? factor : factor * work.results[line];
  }

 private:
  static constexpr int NONE = -1;
  enum Kind { POLYNOMIAL, ROOT, INVERSE, TIMES };

  // A kind with its arguments: a polynomial, the product under a root, or earlier lines.
  using Line = std::array<int, 3>;

  int shared(Kind kind, int first, int second = NONE) {
    const auto [place, is_new] = lines_.emplace(Line{kind, first, second}, program_.size());
    if (is_new) program_.push_back(place->first);
    return place->second;
  }

  int times(int first, int second) {
    return first == NONE || second == NONE ? std::max(first, second) : shared(TIMES, first, second);
  }

  int power_line(int base, std::int64_t exponent) {
    if (exponent < 0) return power_line(shared(INVERSE, base), -exponent);
    if (exponent == 0) return NONE;
    if (exponent % 2) return times(power_line(base, exponent - 1), base);
    const int half = power_line(base, exponent / 2);
    return times(half, half);
  }

  Number result(const Line& line, const Workspace& work) const {
    const auto [kind, first, second] = line;
    switch (kind) {
      case POLYNOMIAL:
        return work.polynomials[first];
      case ROOT:
        return sqrt_below(value(first, work)).conjugate();
      case INVERSE:
        return inverse(work.results[first]);
      default:
        return work.results[first] * work.results[second];
    }
  }

  Arithmetic arithmetic_;
  PolynomialValues<Arithmetic> polynomials_;
  std::vector<Line> program_;
  std::map<Line, int> lines_;
  std::vector<std::pair<int, Number>> products_;  // a line times a number
};

}  // namespace ffi::transport::FFI_TARGET
