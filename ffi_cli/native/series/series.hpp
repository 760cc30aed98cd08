// Series in a variable t, and matrices of rational functions of t that act on them.
//
// The callers scale t so that the series are needed at t = 1.
#pragma once

#include <map>
#include <utility>
#include <vector>

#include "number.hpp"

namespace ffi {

// Σ terms[k]·t^(start + k). A polynomial is a short series.
struct Series {
  int start = 0;
  std::vector<Number> terms;

  int end() const { return start + int(terms.size()); }
  Number at_one() const;
};

// t^λ Σ logs[l]·log(t)^l / l!, for an exponent λ that the caller keeps track of.
struct LogSeries {
  std::vector<Series> logs;

  Number at_one() const { return logs.empty() ? Number{} : logs[0].at_one(); }
  Number term(int power, size_t log) const;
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

// The exact matrix, with integer polynomials in two variables; numerics/matrices.py writes it.
struct Table {
  size_t entries;
  const int32_t* layout;  // for each entry: its column or −1 for a new row's denominator, its terms
  const int32_t* terms;   // for each term: the powers of the variable and of ε, and its bytes
  const char* bytes;
};

class Matrix {
 public:
  using Columns = std::vector<const LogSeries*>;  // null stands for zero

  Matrix(const Table& table, const Number& eps);

  // Puts in scale·t^power for the variable. With `derivative` the matrix gives a derivative by the
  // variable, and the result gives t·d/dt.
  Matrix scaled(const Number& scale, int power, bool derivative) const;
  // Puts in centre + step·t for the variable, and turns the derivative into t·d/dt.
  Matrix shifted(const Number& centre, const Number& step) const;

  std::vector<Number> times(const std::vector<const Number*>& values) const;  // at t = 1
  std::vector<LogSeries> times(const Columns& columns, int terms) const;

  // Solves t·dJ/dt = matrix·J + source for the columns that follow the known ones.
  // Among those unknown columns the matrix must be lower triangular at t = 0.
  std::vector<LogSeries> solve(Columns known, const std::vector<Unknown>& unknowns,
                               int terms) const;

 private:
  struct Entry {
    size_t column;
    Series numerator;
  };
  struct Row {
    Series denominator;
    std::vector<Entry> entries;
  };
  class RowProduct;

  Matrix() = default;
  std::vector<Row> rows_;
};

}  // namespace ffi
