// From the components at a point to the sums, and from those to the lines of the program.
#pragma once
#include "products.hpp"
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

template <class Arithmetic>
class Sums {
  using Number = typename Arithmetic::Number;

 public:
  using Workspace = typename Products<Arithmetic>::Workspace;

  Sums(const Recipe& recipe, Arithmetic arithmetic)
      : recipe_(recipe), weights_(recipe.system, arithmetic) {
    Indices squares;
    for (const Product& square : recipe.system.squares) squares.push_back(weights_.add(square));
    for (const Sum& sum : recipe.sums) {
      for (const Sum::Term& term : sum.terms) weights_.add(term.weight, squares);
    }
  }

  // Gives all orders of all sums in one list.
  void evaluate(const Point& point, const std::vector<Number>& components, Workspace& work,
                std::vector<Number>& orders) const {
    weights_.evaluate(point, work);
    orders.assign(recipe_.sum_orders, Number());
    int product = recipe_.system.squares.size();
    for (const Sum& sum : recipe_.sums) {
      for (const Sum::Term& term : sum.terms) {
        const Unknown& unknown = recipe_.system.unknowns[term.column];
        const Number weight = weights_.value(product++, work);
        const int start = unknown.first + term.power;  // the order at which this term starts
        const int end = std::min(sum.last, unknown.last + term.power);
        for (int order = std::max(sum.first, start); order <= end; ++order) {
          const Number& component = components[unknown.first_component + order - start];
          orders[sum.first_place + order - sum.first] += weight * component;
        }
      }
    }
  }

 private:
  const Recipe& recipe_;
  Products<Arithmetic> weights_;
};

template <class Arithmetic>
class Program {
  using Number = typename Arithmetic::Number;

 public:
  using Workspace = typename Products<Arithmetic>::Workspace;

  Program(const Recipe& recipe, Arithmetic arithmetic)
      : recipe_(recipe), arithmetic_(arithmetic), rationals_(recipe.program_table, arithmetic) {
    for (const Operation& line : recipe.program) {
      places_.push_back(line.kind == Operation::RATIONAL ? rationals_.add(line.value)
                                                         : constants_.size());
      if (line.kind == Operation::CONSTANT) constants_.push_back(arithmetic.number(line.constant));
    }
  }

  void evaluate(const Point& point, const std::vector<Number>& sums, Workspace& work,
                std::vector<Number>& lines) const {
    if (!recipe_.program_table.polynomials.empty()) rationals_.evaluate(point, work);
    lines.resize(recipe_.program.size());
    for (std::size_t i = 0; i < lines.size(); ++i) {
      const Operation& line = recipe_.program[i];
      if (line.kind == Operation::SUM) {
        lines[i] = sums[line.arguments[0]];
      } else if (line.kind == Operation::RATIONAL) {
        lines[i] = rationals_.value(places_[i], work);
      } else if (line.kind == Operation::CONSTANT) {
        lines[i] = constants_[places_[i]];
      } else {
        lines[i] = applied(line, lines);
      }
    }
  }

 private:
  Number applied(const Operation& line, const std::vector<Number>& lines) const {
    const Indices& arguments = line.arguments;
    if (arguments.empty()) return arithmetic_.number(line.kind == Operation::ADD ? 0.0 : 1.0);
    Number result = lines[arguments[0]];
    switch (line.kind) {
      case Operation::ADD:
        for (std::size_t k = 1; k < arguments.size(); ++k) result += lines[arguments[k]];
        return result;
      case Operation::MULTIPLY:
        for (std::size_t k = 1; k < arguments.size(); ++k) result = result * lines[arguments[k]];
        return result;
      case Operation::POWER:
        return power(result, arguments[1]);
      case Operation::LOG:
        return log_below(result);
      case Operation::SQRT:
        return sqrt_below(result);
      default:
        return sign_of(result);
    }
  }

  Number sign_of(const Number& x) const {
    Number sign = arithmetic_.number(double(x.sign()));
    if (x.sign() == 0 && !x.is_zero()) sign.widen(0);
    return sign;
  }

  const Recipe& recipe_;
  Arithmetic arithmetic_;
  Products<Arithmetic> rationals_;
  std::vector<Number> constants_;
  Indices places_;  // of each line among the rational functions, or among the constants
};

}  // namespace ffi::transport::FFI_TARGET
