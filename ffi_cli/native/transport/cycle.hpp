// Unknowns that are coupled at the same order of ε, as in an elliptic sector: y' = A(ε)·y + f.
//
// Each order is found by Picard's iteration. Its last sweep shows by how much the result fails to
// obey the equation, and the propagator turns that into a bound on its error.
#pragma once
#include "propagator.hpp"
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

// One thread's solution of one cycle on the present step.
template <class Arithmetic>
class CycleSolver {
  using Algebra = StepAlgebra<Arithmetic>;
  using Function = typename Algebra::Function;
  using Number = typename Arithmetic::Number;
  using Pair = typename Algebra::Pair;

 public:
  // What one member needs and gives at one order.
  struct Member {
    const Pair* terms;  // of f
    int count;
    Number* value;                          // at the step's start, and then at its end
    double inherited;                       // its error at the start
    Function* out;                          // may be null
    double start_error = 0, end_error = 0;  // The step's errors act like these two.
  };

  CycleSolver(int size, int orders, std::vector<Coupling<Arithmetic>> matrix, Arithmetic arithmetic)
      : size_(size),
        matrix_(std::move(matrix)),
        propagator_(size, orders, matrix_.size(), arithmetic),
        solutions_(orders * size),
        bounds_(orders * size),
        sources_(size),
        next_(size) {
    const StepArithmetic<Arithmetic> traits(arithmetic);
    auto units = traits.fine().number(1.0);
    for (int bit = 0; bit < arithmetic.bits(); ++bit) units = units + units;
    units_[0] = traits.factor(units);
    units_[1] = traits.factor(units * traits.fine().number(-1.0));
  }

  // Starts a step. False if it is too long.
  bool prepare(const Algebra& algebra) {
    algebra.fill(algebra.number(1), one_);
    return propagator_.find(matrix_, algebra);
  }

  const std::vector<Complex>& matrix() const { return propagator_.ends(); }

  // The orders count from 0, and come one after the other.
  void solve(int order, Member* members, Algebra& algebra) {
    iterate(order, members, algebra);
    sweep_with_bounds(order, members, algebra);
    pull_back(order, members, algebra);
    for (int i = 0; i < size_; ++i) {
      if (members[i].out) push_forward(order, i, *members[i].out, algebra);
    }
  }

 private:
  // All is in units. "Inner" errors have been multiplied by the inverse of U.
  struct Bounds {
    Quad of_integral{}, of_integrand{};  // what the equation fails by, in its integral form
    Quad change{};                       // in the last sweep
    Quad inner{};                        // with the inherited error
  };

  // Adds the terms of a row of A·y with the powers of ε in the given range.
  void gather(int order, int row, int lowest, int highest) {
    for (const auto& each : matrix_) {
      if (each.row != row || each.power < lowest || each.power > highest) continue;
      pairs_.push_back({each.entry, &solutions_[(order - each.power) * size_ + each.column]});
    }
  }

  // Goes on until the values have settled, or only rounding changes them. A sweep uses old values
  // only, so that the speed depends on the eigenvalues of A and not on the size of its entries.
  void iterate(int order, const Member* members, const Algebra& algebra) {
    constexpr double SETTLED = 64;
    constexpr int MOST_STALLS = 3;
    const int bits = algebra.arithmetic.bits();
    Function* y = &solutions_[order * size_];
    for (int i = 0; i < size_; ++i) {
      pairs_.assign(members[i].terms, members[i].terms + members[i].count);
      gather(order, i, 1, order);
      algebra.multiply_plainly(pairs_.data(), pairs_.size(), sources_[i]);
      algebra.fill(*members[i].value, y[i]);
    }
    double least = INFINITE;
    for (int sweep = 1, stalls = 0; sweep < bits && stalls < MOST_STALLS; ++sweep) {
      for (int i = 0; i < size_; ++i) {
        pairs_.assign(1, {&one_, &sources_[i]});
        gather(order, i, 0, 0);
        Number end = *members[i].value;
        algebra.integrate_plainly(pairs_.data(), pairs_.size(), end, next_[i]);
      }
      std::swap_ranges(next_.begin(), next_.end(), y);
      if (sweep % 2) continue;
      double change = 0;
      for (int i = 0; i < size_; ++i) {
        change +=
            total(algebra.difference(units_, next_[i], y[i])) / (total(y[i].size) + LEAST_UNITS);
      }
      if (!(change > SETTLED)) return;
      stalls += change >= least && std::log2(change) < bits / 2;
      least = std::min(least, change);
    }
  }

  void sweep_with_bounds(int order, Member* members, Algebra& algebra) {
    Function* y = &solutions_[order * size_];
    Bounds* bounds = &bounds_[order * size_];
    for (int i = 0; i < size_; ++i) {
      pairs_.assign(members[i].terms, members[i].terms + members[i].count);
      gather(order, i, 0, order);
      const auto errors = algebra.integrate_apart(pairs_.data(), pairs_.size(), *members[i].value,
                                                  members[i].inherited, &next_[i]);
      algebra.finish_integral(errors, Quad{}, next_[i]);
      bounds[i] = {next_[i].error, errors.integrand, algebra.difference(units_, next_[i], y[i])};
      members[i].end_error = errors.end;
      algebra.drop_error(next_[i]);
    }
    std::swap_ranges(next_.begin(), next_.end(), y);
    for (const auto& each : matrix_) {
      if (each.power > order) continue;
      Quad error = bounds[each.column - each.power * size_].of_integral;
      if (each.power == 0) error += bounds[each.column].change;
      bounds[each.row].of_integrand += each.entry->size * error;
    }
  }

  void pull_back(int order, Member* members, const Algebra& algebra) {
    for (int i = 0; i < size_; ++i) {
      Quad sum{};
      for (int lower = 0; lower <= order; ++lower) {
        for (int k = 0; k < size_; ++k) {
          const Quad& error = bounds_[lower * size_ + k].of_integrand;
          sum += propagator_.inverse_size(order - lower, i, k) * error;
        }
      }
      bounds_[order * size_ + i].inner = algebra.running(sum) + members[i].inherited;
      members[i].start_error = algebra.whole(sum);
    }
  }

  void push_forward(int order, int row, Function& out, const Algebra& algebra) const {
    Quad error = bounds_[order * size_ + row].of_integral;
    for (int lower = 0; lower <= order; ++lower) {
      for (int k = 0; k < size_; ++k) {
        error += propagator_.size(order - lower, row, k) * bounds_[lower * size_ + k].inner;
      }
    }
    out = solutions_[order * size_ + row];
    algebra.widen(out, error);
  }

  int size_;
  std::vector<Coupling<Arithmetic>> matrix_;
  Propagator<Arithmetic> propagator_;
  std::vector<Function> solutions_;  // by order and member, without their errors
  std::vector<Bounds> bounds_;       // in the same order
  std::vector<Function> sources_;    // all terms but those of ε⁰ in A·y
  std::vector<Pair> pairs_;
  std::vector<Function> next_;
  Function one_;
  typename Algebra::Factor units_[2];
};

}  // namespace ffi::transport::FFI_TARGET
