// How a cycle of unknowns, y' = A(ε)·y + f, passes errors on.
//
// Bounds that took the absolute values of A would grow exponentially, with the length of the way
// and with the order of ε, even where the solutions only turn: Moore's wrapping effect. So errors
// are moved by the solutions of the homogeneous equation, of which a few digits are enough.
#pragma once
#include "bounded_nodes.hpp"
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

// An entry of a cycle's matrix at the nodes, with its power of ε.
template <class Arithmetic>
struct Coupling {
  int row, column, power;
  const Nodes<Arithmetic>* entry;
};

// On one step: the matrix U with U' = A·U that starts as 1, and its inverse, as series in ε.
template <class Arithmetic>
class Propagator {
  using Algebra = StepAlgebra<Arithmetic>;
  using Function = typename Algebra::Function;
  using Matrix = std::vector<Coupling<Arithmetic>>;

 public:
  Propagator(int size, int orders, int couplings, Arithmetic arithmetic)
      : size_(size),
        orders_(orders),
        negatives_(couplings),
        forward_(orders * size * size),
        backward_(forward_.size()),
        sources_(size),
        inner_(size),
        ends_(forward_.size()),
        inverse_ends_(forward_.size()),
        inner_ends_(size),
        pairs_(std::max(size, couplings)) {
    const StepArithmetic<Arithmetic> traits(arithmetic);
    minus_one_ = traits.factor(traits.fine().number(-1.0));
  }

  // False if the step is too long for Picard's iteration.
  bool find(const Matrix& matrix, const Algebra& algebra) {
    write_adjoint(matrix, algebra);
    for (int column = 0; column < size_; ++column) {
      const int first = column * size_;
      if (!iterate(matrix, column, &forward_[first], &ends_[first], algebra)) return false;
      if (!iterate(adjoint_, column, &backward_[first], &inverse_ends_[first], algebra))
        return false;
    }
    for (int solution = size_; solution < orders_ * size_; ++solution) {
      vary_constants(matrix, solution, forward_, backward_, ends_, algebra);
      vary_constants(adjoint_, solution, backward_, forward_, inverse_ends_, algebra);
    }
    return true;
  }

  const Quad& size(int order, int row, int column) const {
    return forward_[(order * size_ + column) * size_ + row].size;
  }
  const Quad& inverse_size(int order, int row, int column) const {
    return backward_[(order * size_ + row) * size_ + column].size;
  }

  // U at the step's end, by order, column and row.
  const std::vector<Complex>& ends() const { return ends_; }

 private:
  // The rows of the inverse obey the equation with the matrix -Aᵀ.
  void write_adjoint(const Matrix& matrix, const Algebra& algebra) {
    adjoint_.clear();
    for (const auto& each : matrix) {
      Function& negative = negatives_[adjoint_.size()];
      const typename Algebra::Scaled term{&minus_one_, each.entry};
      algebra.combine(&term, 1, negative);
      adjoint_.push_back({each.column, each.row, each.power, &negative});
    }
  }

  // The order ε⁰ of the solution x that starts as a unit vector.
  bool iterate(const Matrix& matrix, int column, Function* x, Complex* ends,
               const Algebra& algebra) {
    constexpr int MOST_SWEEPS = 24;
    constexpr double TOLERANCE = 0x1p-16;
    for (int i = 0; i < size_; ++i) algebra.fill(algebra.number(i == column), x[i]);
    for (int sweep = 0; sweep < MOST_SWEEPS + size_; ++sweep) {
      bool is_settled = sweep >= size_;
      for (int i = 0; i < size_; ++i) {
        int count = 0;
        for (const auto& each : matrix) {
          if (each.row == i && each.power == 0) pairs_[count++] = {each.entry, x + each.column};
        }
        auto end = algebra.number(i == column);
        algebra.integrate_plainly(pairs_.data(), count, end, inner_[i]);
        const Complex change = end.rounded() - std::exchange(ends[i], end.rounded());
        // What is not finite stays so, and makes the bounds infinite.
        if (modulus_bound(change.real(), change.imag()) > TOLERANCE * total(inner_[i].size)) {
          is_settled = false;
        }
      }
      std::swap_ranges(inner_.begin(), inner_.end(), x);
      if (is_settled) return true;
    }
    return false;
  }

  // A higher order of one solution: X₀·∫X₀⁻¹·(the matrix's terms in ε, times the lower orders).
  void vary_constants(const Matrix& matrix, int solution, std::vector<Function>& x,
                      const std::vector<Function>& inverse, std::vector<Complex>& ends,
                      const Algebra& algebra) {
    const int m = size_;
    for (int i = 0; i < m; ++i) {
      int count = 0;
      for (const auto& each : matrix) {
        const int lower = solution - each.power * m;
        if (each.row != i || each.power == 0 || lower < 0) continue;
        pairs_[count++] = {each.entry, &x[lower * m + each.column]};
      }
      algebra.multiply_plainly(pairs_.data(), count, sources_[i]);
    }
    for (int k = 0; k < m; ++k) {
      for (int i = 0; i < m; ++i) pairs_[i] = {&inverse[k * m + i], &sources_[i]};
      auto end = algebra.number(0);
      algebra.integrate_plainly(pairs_.data(), m, end, inner_[k]);
      inner_ends_[k] = end.rounded();
    }
    for (int i = 0; i < m; ++i) {
      Complex& end = ends[solution * m + i] = 0;
      for (int k = 0; k < m; ++k) {
        pairs_[k] = {&x[k * m + i], &inner_[k]};
        end += ends[k * m + i] * inner_ends_[k];
      }
      algebra.multiply_plainly(pairs_.data(), m, x[solution * m + i]);
    }
  }

  int size_, orders_;
  Matrix adjoint_;
  std::vector<Function> negatives_;
  std::vector<Function> forward_, backward_;  // by order: the columns of U, the rows of its inverse
  std::vector<Function> sources_, inner_;
  std::vector<Complex> ends_, inverse_ends_, inner_ends_;
  std::vector<typename Algebra::Pair> pairs_;
  typename Algebra::Factor minus_one_;
};

// The errors of a cycle along the way: each step's own, with the product of the later steps' U.
class CycleErrors {
 public:
  void start(int size, int orders) {
    size_ = size;
    orders_ = orders;
    products_.clear();
    errors_.clear();
    add_step();
  }

  // Takes the matrix U of a new step.
  void advance(const std::vector<Complex>& matrix) {
    const int m = size_;
    std::vector<Complex> column(m);
    for (std::size_t first = 0; first < products_.size(); first += matrix.size()) {
      Complex* product = &products_[first];
      for (int solution = orders_ * m - 1; solution >= 0; --solution) {
        std::fill(column.begin(), column.end(), 0);
        for (int order = 0; order * m <= solution; ++order) {
          add_product(&matrix[order * m * m], product + (solution - order * m) * m, column);
        }
        std::copy(column.begin(), column.end(), product + solution * m);
      }
    }
    add_step();
  }

  // Adds errors of one order at the start of the last step.
  void add_at_start(int order, int row, double error) {
    errors_[errors_.size() - (2 * orders_ - order) * size_ + row] += error;
  }

  // Takes the errors that the last step has made at its end, and replaces them by the whole ones.
  void add(int order, double* errors) {
    constexpr double MARGIN = 1.05;  // for the few digits of the matrices
    const int m = size_, steps = errors_.size() / (orders_ * m);
    std::copy_n(errors, m, &errors_[((steps - 1) * orders_ + order) * m]);
    for (int step = 0; step < steps - 1; ++step) {
      for (int source = 0; source < (order + 1) * m; ++source) {
        const double error = MARGIN * errors_[step * orders_ * m + source];
        const int solution = (step * orders_ + order - source / m) * m + source % m;
        for (int i = 0; i < m; ++i) {
          const Complex factor = products_[solution * m + i];
          errors[i] += modulus_bound(factor.real(), factor.imag()) * error;
        }
      }
    }
  }

 private:
  void add_product(const Complex* matrix, const Complex* vector, std::vector<Complex>& sum) const {
    for (int k = 0; k < size_; ++k) {
      for (int i = 0; i < size_; ++i) {
        const Complex a = matrix[k * size_ + i], b = vector[k];
        sum[i] += Complex(a.real() * b.real() - a.imag() * b.imag(),
                          a.real() * b.imag() + a.imag() * b.real());
      }
    }
  }

  void add_step() {
    const std::size_t first = products_.size();
    products_.resize(first + orders_ * size_ * size_);
    for (int i = 0; i < size_; ++i) products_[first + i * size_ + i] = 1;
    errors_.resize(errors_.size() + orders_ * size_);
  }

  int size_ = 0, orders_ = 0;
  std::vector<Complex> products_;  // by step, order, column and row
  std::vector<double> errors_;     // by step, order and row
};

}  // namespace ffi::transport::FFI_TARGET
