// Series in a variable t, and matrices of rational functions of t that act on them.
//
// The callers scale t so that the series are needed at t = 1.
#pragma once
#include <map>

#include "number.hpp"

namespace ffi {

using Numbers = std::vector<Number>;

// Σ terms[k]·t^(start + k). A polynomial is a short series.
struct Series {
  int start = 0;
  Numbers terms;

  int end() const { return start + int(terms.size()); }
  const Number& operator[](int power) const { return terms[power - start]; }
  Number at_one() const;
};

// t^λ Σ logs[l]·log(t)^l / l!, for an exponent λ that the caller keeps track of.
struct LogSeries {
  std::vector<Series> logs;

  Number at_one() const { return logs.empty() ? Number{} : logs[0].at_one(); }
  Number term(int power, Size log) const;
  int magnitude() const;
  void trim(int negligible);  // drops smaller terms at both ends, and logarithms without terms
};

// The numbers 1/(offset + n) for integers n. If the offset is zero, then n = 0 is a resonance.
class Reciprocals {
 public:
  explicit Reciprocals(Number offset) : offset_(std::move(offset)) {}
  bool has_resonance() const { return offset_.is_zero(); }
  const Number& operator[](int n);

 private:
  Number offset_;
  std::map<int, Number> known_;
};

// What `Matrix::solve` needs to know about a row besides its entries.
struct Unknown {
  Reciprocals* reciprocals;  // with the offset λ + shift − (the row's exponent)
  int shift;
  const Number* free;       // the term at the row's resonance, or null for zero
  const LogSeries* source;  // or null
};

// A term of a polynomial in the variable and ε. Its integer coefficient is as in `from_integer`.
struct ExactTerm {
  int power, eps_power;
  std::string_view coefficient;
};

// A numerator in an exact matrix or, with a negative column, the denominator that begins a row.
struct ExactPolynomial {
  int column;
  const ExactTerm *begin, *end;  // at least one term, by ascending power of the variable
};

class Matrix {
 public:
  using Columns = std::vector<const LogSeries*>;  // null stands for zero

  Matrix(const std::vector<ExactPolynomial>& polynomials, const Number& eps);

  // Puts in scale·t^power for the variable, with a power of ±1. With `derivative` the matrix gives
  // a derivative by the variable, and the result gives t·d/dt.
  Matrix scaled(const Number& scale, int power, bool derivative) const;
  // Puts in centre + step·t for the variable, and turns the derivative into t·d/dt.
  Matrix shifted(const Number& centre, const Number& step) const;

  // Multiplies a column of numbers at t = 1.
  Numbers at_one(const std::vector<const Number*>& values) const;
  // Each result goes on for `terms` terms beyond the latest start among its contributions.
  std::vector<LogSeries> times(const Columns& columns, int terms) const;

  // Solves t·dJ/dt = matrix·J + source for the columns that follow the given ones.
  // Among those unknown columns the matrix must be finite and lower triangular at t = 0.
  std::vector<LogSeries> solve(Columns columns, const std::vector<Unknown>& unknowns,
                               int terms) const;

 private:
  struct Entry {
    Size column;
    Series numerator;
  };
  struct Row {
    Series denominator;
    std::vector<Entry> entries;
  };
  class RowProduct;
  class RowSolver;

  Matrix() = default;
  template <class Substitute>
  Matrix substituted(bool derivative, Substitute substitute) const;
  void require_columns(Size count) const;

  std::vector<Row> rows_;
};

}  // namespace ffi
