#include "series.hpp"

namespace ffi {
namespace {

// Adds the term t^power of the product of two series.
void add_convolution(ProductSum& sum, const Series& first, const Series& second, int power) {
  const int low = std::max(first.start, power - second.end() + 1);
  const int high = std::min(first.end() - 1, power - second.start);
  for (int m = low; m <= high; ++m) sum.add(first[m], second[power - m]);
}

// Continues a list of a·base^k until it has `count` entries.
void extend_powers(Numbers& powers, const Number& base, int count) {
  while (int(powers.size()) < count) powers.push_back(powers.back() * base);
}

// Continues a list of the polynomials (centre + t)^k until it has `count` entries.
void extend_binomials(std::vector<Numbers>& binomials, const Number& centre, int count) {
  ProductSum sum;
  for (int k = int(binomials.size()); k < count; ++k) {
    Numbers next;
    for (int m = 0; m <= k; ++m) {
      if (m < k) sum.add(centre, binomials.back()[m]);
      if (m > 0) sum.add(binomials.back()[m - 1]);
      next.push_back(sum.take_and_forget());
    }
    binomials.push_back(std::move(next));
  }
}

// The earliest and the latest of the powers at which some series begin.
struct Beginnings {
  int earliest = INT_MAX, latest = INT_MIN;

  bool empty() const { return earliest > latest; }
  void add(int power) {
    earliest = std::min(earliest, power);
    latest = std::max(latest, power);
  }
};

}  // namespace

Number Series::at_one() const {
  ProductSum sum;
  for (const Number& term : terms) sum.add(term);
  return sum.take();
}

Number LogSeries::term(int power, Size log) const {
  if (log >= logs.size() || power < logs[log].start || power >= logs[log].end()) return {};
  return logs[log][power];
}

int LogSeries::magnitude() const {
  int largest = NO_MAGNITUDE;
  for (const Series& series : logs) {
    for (const Number& term : series.terms) largest = std::max(largest, term.magnitude);
  }
  return largest;
}

void LogSeries::trim(int negligible) {
  const auto matters = [&](const Number& term) { return term.magnitude > negligible; };
  for (auto& [start, terms] : logs) {
    while (!terms.empty() && !matters(terms.back())) terms.pop_back();
    const auto first = std::find_if(terms.begin(), terms.end(), matters);
    start += first - terms.begin();
    terms.erase(terms.begin(), first);
  }
  while (!logs.empty() && logs.back().terms.empty()) logs.pop_back();
}

const Number& Reciprocals::operator[](int n) {
  auto found = known_.find(n);
  if (found == known_.end()) {
    found = known_.emplace(n, reciprocal(offset_ + small_integer(n, offset_.bits))).first;
  }
  return found->second;
}

Matrix::Matrix(const std::vector<ExactPolynomial>& polynomials, const Number& eps) {
  Numbers eps_powers{small_integer(1, eps.bits)}, integers;
  ProductSum sum;
  for (auto [column, term, end] : polynomials) {
    Series polynomial{term->power, {}};
    integers.resize(end - term);
    for (Number* integer = integers.data(); term != end;) {
      for (; term != end && term->power == polynomial.end(); ++term, ++integer) {
        *integer = from_integer(term->coefficient, eps.bits);
        extend_powers(eps_powers, eps, term->eps_power + 1);
        sum.add(*integer, eps_powers[term->eps_power]);
      }
      polynomial.terms.push_back(sum.take_and_forget());
    }
    if (column < 0) {
      rows_.push_back({std::move(polynomial), {}});
    } else {
      rows_.back().entries.push_back({Size(column), std::move(polynomial)});
    }
  }
}

void Matrix::require_columns(Size count) const {
  for (const Row& row : rows_) {
    for (const Entry& entry : row.entries) {
      require_index(entry.column < count, "the matrix has more columns than were given");
    }
  }
}

// Replaces each polynomial by substitute(polynomial, extra). The numerators of a derivative get
// the extra factor t·d(variable)/dt.
template <class Substitute>
Matrix Matrix::substituted(bool derivative, Substitute substitute) const {
  const auto image = [&](const Series& polynomial, bool extra) {
    require(polynomial.start >= 0, "the matrix has negative powers already");
    return substitute(polynomial, extra);
  };
  Matrix result;
  for (const Row& row : rows_) {
    result.rows_.push_back({image(row.denominator, false), {}});
    for (const auto& [column, numerator] : row.entries) {
      result.rows_.back().entries.push_back({column, image(numerator, derivative)});
    }
  }
  return result;
}

Matrix Matrix::scaled(const Number& scale, int power, bool derivative) const {
  require(power == 1 || power == -1, "the power must be 1 or -1");
  Numbers plain{small_integer(1, scale.bits)}, with_extra{power > 0 ? scale : -scale};
  return substituted(derivative, [&](const Series& given, bool extra) {
    Numbers& powers = extra ? with_extra : plain;
    extend_powers(powers, scale, given.end());
    Series result{power > 0 ? given.start + extra : 1 - given.end() - extra, {}};
    for (int k = given.start; k < given.end(); ++k) result.terms.push_back(given[k] * powers[k]);
    if (power < 0) std::reverse(result.terms.begin(), result.terms.end());
    return result;
  });
}

Matrix Matrix::shifted(const Number& centre, const Number& step) const {
  Numbers step_powers{small_integer(1, centre.bits)};
  std::vector<Numbers> binomials{step_powers};
  ProductSum sum;
  return substituted(true, [&](const Series& given, bool extra) {
    extend_powers(step_powers, step, given.end() + extra);
    extend_binomials(binomials, centre, given.end());
    Series result{extra, {}};
    for (int m = 0; m < given.end(); ++m) {
      for (int k = std::max(m, given.start); k < given.end(); ++k) {
        sum.add(given[k], binomials[k][m]);
      }
      result.terms.push_back(step_powers[m + extra] * sum.take_and_forget());
    }
    return result;
  });
}

Numbers Matrix::at_one(const std::vector<const Number*>& values) const {
  require_columns(values.size());
  require(!std::count(values.begin(), values.end(), nullptr), "a number is missing");
  Numbers result;
  ProductSum sum;
  for (const Row& row : rows_) {
    for (const auto& [column, numerator] : row.entries) {
      for (const Number& term : numerator.terms) sum.add(term, *values[column]);
    }
    result.push_back(sum.take_and_forget() * reciprocal(row.denominator.at_one()));
  }
  return result;
}

// One row times a column of series, for one power of the logarithm, term by term.
class Matrix::RowProduct {
 public:
  RowProduct(const Row& row, Size log, int start)
      : result{start, {}}, row_(row), log_(log), inverse_(reciprocal(row.denominator.terms[0])) {
    tail_.start = row.denominator.start + 1;
    for (int k = tail_.start; k < row.denominator.end(); ++k) {
      tail_.terms.push_back(-row.denominator[k]);
    }
  }

  // Appends the next term, from those terms of the columns that are there so far.
  Number& extend(const Columns& columns) {
    const int power = result.end() + row_.denominator.start;
    for (const Entry& entry : row_.entries) {
      const LogSeries* column = columns[entry.column];
      if (column && log_ < column->logs.size()) {
        add_convolution(sum_, entry.numerator, column->logs[log_], power);
      }
    }
    add_convolution(sum_, tail_, result, power);
    const Number numerator = sum_.take();
    quotient_.add(numerator, inverse_);
    return result.terms.emplace_back(quotient_.take());
  }

  Series result;

 private:
  const Row& row_;
  Size log_;
  Number inverse_;  // of the denominator's first term
  Series tail_;     // minus its other terms
  ProductSum sum_, quotient_;
};

std::vector<LogSeries> Matrix::times(const Columns& columns, int terms) const {
  require_columns(columns.size());
  std::vector<LogSeries> result;
  for (const Row& row : rows_) {
    std::vector<Beginnings> by_log;
    for (const auto& [column, numerator] : row.entries) {
      for (Size log = 0; columns[column] && log < columns[column]->logs.size(); ++log) {
        const Series& series = columns[column]->logs[log];
        if (log == by_log.size()) by_log.emplace_back();
        if (series.terms.empty()) continue;
        by_log[log].add(series.start + numerator.start - row.denominator.start);
      }
    }
    std::vector<Series>& logs = result.emplace_back().logs;
    for (const Beginnings& begins : by_log) {
      RowProduct product(row, logs.size(), begins.empty() ? 0 : begins.earliest);
      while (!begins.empty() && product.result.end() < begins.latest + terms) {
        product.extend(columns);
      }
      logs.push_back(std::move(product.result));
    }
  }
  return result;
}

// Finds the series of one unknown, term by term. With the row's exponent r, the terms c[l] of
// t^(λ+n)·log(t)^l/l! obey
//
//     (λ + n − r)·c[l] + c[l+1] = rest[l],
//
// where the rest holds only terms that are known by then. At the row's resonance λ + n = r this
// raises the power of the logarithm, and c[0] is free.
class Matrix::RowSolver {
 public:
  RowSolver(const Row& row, const Unknown& unknown, Size first_unknown, Size own_column,
            LogSeries& result)
      : row_(row), unknown_(unknown), logs_(result.logs) {
    for (const auto& [column, numerator] : row.entries) {
      const int order = numerator.start - row.denominator.start;
      if (column < first_unknown || order > 0) continue;
      require(order == 0 && column <= own_column, "the matrix is not triangular at t = 0");
      if (column == own_column) {
        exponent_ = numerator.terms[0] * reciprocal(row.denominator.terms[0]);
      }
    }
  }

  // Appends the terms t^n. `log_count` is shared by all rows, and a resonance may raise it.
  void extend(const Columns& columns, int n, Size& log_count) {
    begin_logs(n, log_count);
    terms_.resize(log_count);
    for (Size log = 0; log < log_count; ++log) {
      terms_[log] = products_[log].extend(columns);
      if (unknown_.source) terms_[log] = terms_[log] + unknown_.source->term(n, log);
    }
    if (n == unknown_.shift && unknown_.reciprocals->has_resonance()) {
      terms_.insert(terms_.begin(), unknown_.free ? *unknown_.free : Number{});
      if (!terms_.back().is_zero()) {
        begin_logs(n, ++log_count);
        products_.back().result.terms.emplace_back();
      }
    } else {
      solve_from_highest_log((*unknown_.reciprocals)[n - unknown_.shift]);
    }
    for (Size log = 0; log < log_count; ++log) keep(log);
  }

 private:
  void begin_logs(int n, Size log_count) {
    while (logs_.size() < log_count) {
      products_.emplace_back(row_, logs_.size(), n);
      logs_.push_back({n, {}});
    }
  }

  void solve_from_highest_log(const Number& factor) {
    for (Size log = terms_.size(); log-- > 0;) {
      if (log + 1 < terms_.size()) terms_[log] = terms_[log] - terms_[log + 1];
      sum_.add(terms_[log], factor);
      terms_[log] = sum_.take();
    }
  }

  // The row's product was extended before the new term was known, and so still lacks its share.
  void keep(Size log) {
    Number& product = products_[log].result.terms.back();
    if (!exponent_.is_zero() && !terms_[log].is_zero()) product = product + exponent_ * terms_[log];
    logs_[log].terms.push_back(std::move(terms_[log]));
  }

  const Row& row_;
  const Unknown& unknown_;
  std::vector<Series>& logs_;
  Number exponent_;
  std::vector<RowProduct> products_;  // for each power of the logarithm
  Numbers terms_;                     // likewise: first rest[l], and then c[l]
  ProductSum sum_;
};

std::vector<LogSeries> Matrix::solve(Columns columns, const std::vector<Unknown>& unknowns,
                                     int terms) const {
  const Size first_unknown = columns.size();
  require(unknowns.size() == rows_.size(), "each row needs its unknown");
  require_columns(first_unknown + rows_.size());
  Beginnings begins;
  Size log_count = 1;
  for (const Unknown& unknown : unknowns) {
    if (unknown.free) begins.add(unknown.shift);
    for (Size log = 0; unknown.source && log < unknown.source->logs.size(); ++log) {
      const Series& series = unknown.source->logs[log];
      if (series.terms.empty()) continue;
      begins.add(series.start);
      log_count = std::max(log_count, log + 1);
    }
  }
  std::vector<LogSeries> result(rows_.size());
  if (begins.empty()) return result;

  std::vector<RowSolver> solvers;
  solvers.reserve(rows_.size());
  for (Size i = 0; i < rows_.size(); ++i) {
    solvers.emplace_back(rows_[i], unknowns[i], first_unknown, columns.size(), result[i]);
    columns.push_back(&result[i]);
  }
  for (int n = begins.earliest; n < begins.latest + terms; ++n) {
    for (RowSolver& solver : solvers) solver.extend(columns, n, log_count);
  }
  return result;
}

}  // namespace ffi
