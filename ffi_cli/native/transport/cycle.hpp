// Unknowns that are coupled at the same order of ε, as in an elliptic sector: y' = A·y + f.
//
// Each step finds the matrix U with U' = A·U and U = 1 at its start, and its inverse V, by Picard's
// iteration. Then all orders are plain integrals: y = U·(y₀ + ∫V·f).
#pragma once
#include "bounded_nodes.hpp"
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

// The errors of a cycle's components. If each step multiplied them by the absolute values of its U,
// they would grow exponentially even where the solutions only turn: Moore's wrapping effect. So
// each step's own errors are kept, with the product of the later steps' matrices.
class CycleErrors {
 public:
  void start(int size, int orders) {
    size_ = size;
    orders_ = orders;
    products_.clear();
    bounds_.clear();
    errors_.clear();
    add_step();
  }

  // Takes the matrix U of a new step.
  void advance(const std::vector<Complex>& matrix) {
    constexpr double ROUNDED = 0x1p-40;
    const int m = size_;
    column_.resize(m);
    for (std::size_t first = 0; first < products_.size(); first += m) {
      std::copy_n(&products_[first], m, column_.begin());
      for (int i = 0; i < m; ++i) {
        double re = 0, im = 0, scale = 0;
        for (int k = 0; k < m; ++k) {
          const Complex a = matrix[i * m + k], b = column_[k];
          const double real = a.real() * b.real() - a.imag() * b.imag();
          const double imaginary = a.real() * b.imag() + a.imag() * b.real();
          re += real, im += imaginary, scale += std::abs(real) + std::abs(imaginary);
        }
        products_[first + i] = {re, im};
        bounds_[first + i] = modulus_bound(re, im) + ROUNDED * scale;
      }
    }
    add_step();
  }

  // Takes the errors that the last step has made at one order, and replaces them by the whole ones.
  void add(int order, double* errors) {
    const int m = size_, steps = products_.size() / (m * m);
    std::copy_n(errors, m, &errors_[((steps - 1) * orders_ + order) * m]);
    for (int step = 0; step < steps - 1; ++step) {
      for (int k = 0; k < m; ++k) {
        const double error = errors_[(step * orders_ + order) * m + k];
        for (int i = 0; i < m; ++i) errors[i] += bounds_[(step * m + k) * m + i] * error;
      }
    }
  }

 private:
  void add_step() {
    for (int i = 0; i < size_ * size_; ++i) products_.push_back(i % (size_ + 1) == 0);
    bounds_.resize(products_.size());
    errors_.resize(errors_.size() + orders_ * size_);
  }

  int size_ = 0, orders_ = 0;
  std::vector<Complex> products_, column_;  // by step, column and row
  std::vector<double> bounds_;              // their absolute values
  std::vector<double> errors_;              // by step, order and row
};

// One thread's solution of one cycle on the present step.
template <class Arithmetic>
class CycleSolver {
  using Algebra = StepAlgebra<Arithmetic>;
  using Traits = StepArithmetic<Arithmetic>;
  using Function = typename Algebra::Function;
  using Number = typename Arithmetic::Number;
  using Pair = typename Algebra::Pair;

 public:
  struct Coupling {
    int row, column;
    const Function* entry;
  };

  // What one member needs and gives at one order.
  struct Member {
    const Pair* terms;
    int count;
    Number* value;  // at the step's start, and then at its end
    double error;   // that of the value at the start, and then what the step adds
    Function* out;  // may be null
  };

  CycleSolver(int size, std::vector<Coupling> couplings, Arithmetic arithmetic)
      : size_(size),
        couplings_(std::move(couplings)),
        negatives_(couplings_.size()),
        forward_(size * size),
        backward_(size * size),
        ends_(size * size),
        end_errors_(size * size),
        rounded_ends_(size * size),
        sources_(size),
        inner_(size),
        inner_ends_(size),
        rows_(size),
        pairs_(std::max<int>(size, couplings_.size())) {
    const Traits traits(arithmetic);
    const auto fine = traits.fine();
    const auto units = power(arithmetic.number(2.0), arithmetic.bits());
    minus_one_ = traits.factor(fine.number(-1.0));
    units_[0] = traits.scalar(units);
    units_[1] = traits.scalar(-units);
  }

  // Finds U and V. False if the step is too long for the iteration.
  bool prepare(Algebra& algebra) {
    for (int column = 0; column < size_; ++column) {
      if (!iterate(couplings_, column, &forward_[column * size_], true, algebra)) return false;
    }
    if (size_ == 1) {
      const Quad residual = forward_[0].error;
      algebra.drop_error(forward_[0]);
      algebra.invert(forward_[0], backward_[0]);
      forward_[0].error = residual;
      spread(couplings_, forward_, backward_, true, algebra);
      algebra.widen(backward_[0], 1.15 * forward_[0].error * backward_[0].size * backward_[0].size);
    } else {
      write_adjoint(algebra);
      for (int row = 0; row < size_; ++row) {
        if (!iterate(adjoint_, row, &backward_[row * size_], false, algebra)) return false;
      }
      spread(couplings_, forward_, backward_, true, algebra);
      spread(adjoint_, backward_, forward_, false, algebra);
    }
    finish_ends(algebra);
    return true;
  }

  // U at the step's end, row by row.
  const std::vector<Complex>& matrix() const { return rounded_ends_; }

  void solve(Member* members, Algebra& algebra) {
    const int m = size_;
    for (int k = 0; k < m; ++k) {
      if (members[k].count)
        algebra.sum_of_products(members[k].terms, members[k].count, sources_[k]);
    }
    for (int i = 0; i < m; ++i) {
      int count = 0;
      for (int k = 0; k < m; ++k) {
        if (members[k].count) pairs_[count++] = {&backward_[i * m + k], &sources_[k]};
      }
      Number& end = inner_ends_[i] = *members[i].value;
      const double error =
          algebra.integrate(pairs_.data(), count, end, members[i].error, &inner_[i]);
      algebra.traits.set_units(end, error);
    }
    for (int i = 0; i < m; ++i) {
      Number end = ends_[i] * inner_ends_[0];
      for (int k = 1; k < m; ++k) end += ends_[k * m + i] * inner_ends_[k];
      members[i].error = algebra.traits.units(end);
      *members[i].value = std::move(end);
      if (!members[i].out) continue;
      for (int k = 0; k < m; ++k) pairs_[k] = {&forward_[k * m + i], &inner_[k]};
      algebra.sum_of_products(pairs_.data(), m, *members[i].out);
    }
  }

 private:
  static constexpr int SWEEPS_PER_CHECK = 4;

  struct RowBounds {
    Quad error{}, change{};
  };

  // The rows of V obey the equation with the matrix -Aᵀ.
  void write_adjoint(const Algebra& algebra) {
    adjoint_.clear();
    for (std::size_t c = 0; c < couplings_.size(); ++c) {
      typename Algebra::Combination sum;
      algebra.add(minus_one_, *couplings_[c].entry, sum);
      algebra.write(sum, negatives_[c]);
      adjoint_.push_back({couplings_[c].column, couplings_[c].row, &negatives_[c]});
    }
  }

  int gather(const std::vector<Coupling>& matrix, int row, const Function* x) {
    int count = 0;
    for (const Coupling& each : matrix) {
      if (each.row == row) pairs_[count++] = {each.entry, x + each.column};
    }
    return count;
  }

  // Finds the solution x that starts as a unit vector. Its `error` becomes a bound on the residual
  // x - x₀ - ∫matrix·x.
  bool iterate(const std::vector<Coupling>& matrix, int column, Function* x, bool keeps_end,
               Algebra& algebra) {
    const Number start[] = {algebra.number(0), algebra.number(1)};
    const int bits = algebra.arithmetic.bits();
    const double roughness = algebra.roughness();
    for (int i = 0; i < size_; ++i) algebra.fill(start[i == column], x[i]);
    double previous = INFINITE;
    for (int sweep = 1; sweep < bits + 20; ++sweep) {
      if (sweep < 2 * SWEEPS_PER_CHECK || sweep % SWEEPS_PER_CHECK) {
        for (int i = 0; i < size_; ++i) {
          algebra.integrate_plainly(pairs_.data(), gather(matrix, i, x), start[i == column], x[i]);
        }
        continue;
      }
      algebra.set_roughness(roughness);
      const double change = checked_sweep(matrix, column, x, keeps_end, algebra);
      const bool has_stalled = change >= previous && std::log2(change) < bits / 2;
      if (change <= 1 || has_stalled) return true;
      previous = change;
    }
    return false;
  }

  // Returns the largest ratio of a change to the error of the sweep itself.
  double checked_sweep(const std::vector<Coupling>& matrix, int column, Function* x, bool keeps_end,
                       Algebra& algebra) {
    double worst = 0;
    for (int i = 0; i < size_; ++i) algebra.drop_error(x[i]);
    for (int i = 0; i < size_; ++i) {
      Number end = algebra.number(i == column);
      const double error = algebra.integrate(pairs_.data(), gather(matrix, i, x), end, 0, &next_);
      if (keeps_end) ends_[column * size_ + i] = end, end_errors_[column * size_ + i] = error;
      rows_[i].error = next_.error;
      rows_[i].change = algebra.difference(units_, next_, x[i]);
      if (error < INFINITE) worst = std::max(worst, total(rows_[i].change) / total(rows_[i].error));
      std::swap(next_, x[i]);
      algebra.drop_error(x[i]);
    }
    for (const Coupling& each : matrix) {
      const Quad stale = each.entry->size * rows_[each.column].change;
      rows_[each.row].error += algebra.running(stale);
      if (keeps_end) end_errors_[column * size_ + each.row] += algebra.whole(stale);
    }
    for (int i = 0; i < size_; ++i) x[i].error = rows_[i].error;
    return worst;
  }

  // Turns the residuals R of the solutions X into their errors, R + X·∫X⁻¹·matrix·R.
  void spread(const std::vector<Coupling>& matrix, std::vector<Function>& x,
              const std::vector<Function>& inverse, bool keeps_end, const Algebra& algebra) {
    const int m = size_;
    for (int column = 0; column < m; ++column) {
      for (RowBounds& row : rows_) row = {};
      for (const Coupling& each : matrix) {
        rows_[each.row].change += each.entry->size * x[column * m + each.column].error;
      }
      for (int k = 0; k < m; ++k) {
        Quad inner{};
        for (int i = 0; i < m; ++i) inner += inverse[k * m + i].size * rows_[i].change;
        const Quad running = algebra.running(inner);
        const double whole = algebra.whole(inner);
        for (int i = 0; i < m; ++i) {
          rows_[i].error += x[k * m + i].size * running;
          if (keeps_end) end_errors_[column * m + i] += Traits::size(ends_[k * m + i]) * whole;
        }
      }
      for (int i = 0; i < m; ++i) algebra.widen(x[column * m + i], rows_[i].error);
    }
  }

  void finish_ends(const Algebra& algebra) {
    const int m = size_;
    Quad relative{};
    for (int k = 0; k < m * m; ++k) {
      relative += forward_[k].error * backward_[k].size + backward_[k].error * forward_[k].size;
    }
    const bool is_lost = algebra.is_hopeless(total(relative));
    for (int k = 0; k < m * m; ++k) {
      rounded_ends_[k % m * m + k / m] = ends_[k].rounded();
      algebra.traits.set_units(ends_[k], is_lost ? INFINITE : end_errors_[k]);
      if (is_lost) algebra.widen(forward_[k], repeated(INFINITE));
    }
  }

  int size_;
  std::vector<Coupling> couplings_, adjoint_;
  std::vector<Function> negatives_;
  std::vector<Function> forward_, backward_;  // U column by column, and V row by row
  std::vector<Number> ends_;                  // U at the step's end, column by column
  std::vector<double> end_errors_;
  std::vector<Complex> rounded_ends_;
  std::vector<Function> sources_, inner_;  // f, and y₀ + ∫V·f
  std::vector<Number> inner_ends_;
  std::vector<RowBounds> rows_;
  std::vector<Pair> pairs_;
  Function next_;
  typename Algebra::Factor minus_one_;
  typename Traits::Rule::Scalar units_[2];
};

}  // namespace ffi::transport::FFI_TARGET
