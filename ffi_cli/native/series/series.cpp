#include "series.hpp"

#include <stdexcept>

namespace ffi {

namespace {

// Adds the term t^power of the product of two series.
void add_convolution(Sum& sum, const Series& first, const Series& second, int power) {
  const int low = std::max(first.start, power - second.end() + 1);
  const int high = std::min(first.end() - 1, power - second.start);
  for (int m = low; m <= high; ++m)
    sum.add(first.terms[m - first.start], second.terms[power - m - second.start]);
}

std::vector<Number> powers_of(const Number& base, int highest, const Number& factor) {
  std::vector<Number> powers{factor};
  while (int(powers.size()) <= highest) powers.push_back(powers.back() * base);
  return powers;
}

}  // namespace

Number Series::at_one() const {
  Sum sum;
  for (const Number& term : terms) sum.add(term);
  return sum.take();
}

Number LogSeries::term(int power, size_t log) const {
  if (log >= logs.size() || power < logs[log].start || power >= logs[log].end()) return {};
  return logs[log].terms[power - logs[log].start];
}

int LogSeries::magnitude() const {
  int largest = NO_MAGNITUDE;
  for (const Series& series : logs)
    for (const Number& term : series.terms) largest = std::max(largest, term.magnitude);
  return largest;
}

void LogSeries::trim(int negligible) {
  const auto matters = [&](const Number& term) { return term.magnitude > negligible; };
  for (Series& series : logs) {
    auto& terms = series.terms;
    terms.erase(std::find_if(terms.rbegin(), terms.rend(), matters).base(), terms.end());
    const auto first = std::find_if(terms.begin(), terms.end(), matters);
    series.start += first - terms.begin();
    terms.erase(terms.begin(), first);
  }
  while (!logs.empty() && logs.back().terms.empty()) logs.pop_back();
}

const Number& Reciprocals::operator[](int n) {
  auto found = known_.find(n);
  if (found == known_.end())
    found = known_.emplace(n, reciprocal(offset_ + small_integer(n, offset_.bits))).first;
  return found->second;
}

// One row times a column of series, for one power of the logarithm, term by term.
class Matrix::RowProduct {
 public:
  RowProduct(const Row& row, size_t log, int start)
      : row_(row), log_(log), inverse_(reciprocal(row.denominator.terms[0])) {
    tail_.start = row.denominator.start + 1;
    for (size_t k = 1; k < row.denominator.terms.size(); ++k)
      tail_.terms.push_back(-row.denominator.terms[k]);
    result.start = start;
  }

  // Appends the next term, from those terms of the columns that are there so far.
  Number& extend(const Columns& columns) {
    const int power = result.end() + row_.denominator.start;
    for (const Entry& entry : row_.entries)
      if (const LogSeries* column = columns[entry.column]; column && log_ < column->logs.size())
        add_convolution(sum_, entry.numerator, column->logs[log_], power);
    add_convolution(sum_, tail_, result, power);
    const Number numerator = sum_.take();
    quotient_.add(numerator, inverse_);
    return result.terms.emplace_back(quotient_.take());
  }

  Series result;

 private:
  const Row& row_;
  size_t log_;
  Number inverse_;  // of the denominator's first term
  Series tail_;     // minus its other terms
  Sum sum_, quotient_;
};

// The terms of an entry come sorted by the power of the variable.
Matrix::Matrix(const Table& table, const Number& eps) {
  std::vector<Number> eps_powers{small_integer(1, eps.bits)}, integers;
  const int32_t* term = table.terms;
  const char* bytes = table.bytes;
  Sum sum;
  for (size_t e = 0; e < table.entries; ++e) {
    const int32_t column = table.layout[2 * e], *end = term + 3 * table.layout[2 * e + 1];
    Series polynomial{term[0], {}};
    while (term < end) {
      const int32_t* first = term;
      integers.clear();
      for (; term < end && term[0] == polynomial.end(); bytes += term[2], term += 3) {
        integers.push_back(from_integer({bytes, size_t(term[2])}, eps.bits));
        while (int(eps_powers.size()) <= term[1]) eps_powers.push_back(eps_powers.back() * eps);
      }
      for (size_t k = 0; k < integers.size(); ++k) sum.add(integers[k], eps_powers[first[3 * k + 1]]);
      polynomial.terms.push_back(sum.take_and_forget());
    }
    if (column < 0)
      rows_.push_back({std::move(polynomial), {}});
    else
      rows_.back().entries.push_back({size_t(column), std::move(polynomial)});
  }
}

Matrix Matrix::scaled(const Number& scale, int power, bool derivative) const {
  const Number one = small_integer(1, scale.bits);
  std::vector<Number> below{one}, above{derivative ? power > 0 ? scale : -scale : one};
  const auto substitute = [&](const Series& given, std::vector<Number>& powers, int extra) {
    while (int(powers.size()) < given.end()) powers.push_back(powers.back() * scale);
    Series result{power > 0 ? given.start + extra : 1 - given.end() - extra, {}};
    for (int k = given.start; k < given.end(); ++k)
      result.terms.push_back(given.terms[k - given.start] * powers[k]);
    if (power < 0) std::reverse(result.terms.begin(), result.terms.end());
    return result;
  };
  Matrix result;
  for (const Row& row : rows_) {
    Row& image = result.rows_.emplace_back(Row{substitute(row.denominator, below, 0), {}});
    for (const auto& [column, numerator] : row.entries)
      image.entries.push_back({column, substitute(numerator, above, derivative)});
  }
  return result;
}

Matrix Matrix::shifted(const Number& centre, const Number& step) const {
  int size = 0;
  for (const Row& row : rows_) {
    size = std::max(size, row.denominator.end());
    for (const Entry& entry : row.entries) size = std::max(size, entry.numerator.end());
  }
  // binomial[k][m] is the coefficient of t^m in (centre + t)^k.
  const Number one = small_integer(1, centre.bits);
  std::vector<std::vector<Number>> binomial{{one}};
  Sum sum;
  for (int k = 1; k < size; ++k) {
    std::vector<Number> next;
    for (int m = 0; m <= k; ++m) {
      if (m < k) sum.add(centre, binomial[k - 1][m]);
      if (m > 0) sum.add(binomial[k - 1][m - 1]);
      next.push_back(sum.take_and_forget());
    }
    binomial.push_back(std::move(next));
  }
  const std::vector<Number> steps = powers_of(step, size, one);
  const auto substitute = [&](const Series& given, int extra) {
    Series result{extra, {}};
    for (int m = 0; m < given.end(); ++m) {
      for (int k = std::max(m, given.start); k < given.end(); ++k)
        sum.add(given.terms[k - given.start], binomial[k][m]);
      result.terms.push_back(steps[m + extra] * sum.take_and_forget());
    }
    return result;
  };
  Matrix result;
  for (const Row& row : rows_) {
    Row& image = result.rows_.emplace_back(Row{substitute(row.denominator, 0), {}});
    for (const auto& [column, numerator] : row.entries)
      image.entries.push_back({column, substitute(numerator, 1)});
  }
  return result;
}

std::vector<Number> Matrix::times(const std::vector<const Number*>& values) const {
  std::vector<Number> result;
  Sum sum;
  for (const Row& row : rows_) {
    for (const auto& [column, numerator] : row.entries)
      for (const Number& term : numerator.terms) sum.add(term, *values.at(column));
    result.push_back(sum.take_and_forget() * reciprocal(row.denominator.at_one()));
  }
  return result;
}

// Each result goes on for `terms` terms beyond the latest start among its contributions.
std::vector<LogSeries> Matrix::times(const Columns& columns, int terms) const {
  std::vector<LogSeries> result;
  for (const Row& row : rows_) {
    std::vector<std::pair<int, int>> starts;  // for each logarithm, the earliest and the latest
    for (const auto& [column, numerator] : row.entries)
      for (size_t l = 0; columns.at(column) && l < columns[column]->logs.size(); ++l) {
        const Series& series = columns[column]->logs[l];
        if (l == starts.size()) starts.emplace_back(INT_MAX, INT_MIN);
        if (series.terms.empty()) continue;
        const int start = series.start + numerator.start - row.denominator.start;
        starts[l] = {std::min(starts[l].first, start), std::max(starts[l].second, start)};
      }
    std::vector<Series>& logs = result.emplace_back().logs;
    for (const auto& [earliest, latest] : starts) {
      RowProduct product(row, logs.size(), earliest <= latest ? earliest : 0);
      while (earliest <= latest && product.result.end() < latest + terms) product.extend(columns);
      logs.push_back(std::move(product.result));
    }
  }
  return result;
}

// With the row's exponent r, the terms c[l] of t^(λ+n)·log(t)^l/l! obey
//
//     (λ + n − r)·c[l] + c[l+1] = rest[l],
//
// where the rest holds only terms that are known by then. At the row's resonance λ + n = r this
// raises the power of the logarithm, and c[0] is free.
std::vector<LogSeries> Matrix::solve(Columns columns, const std::vector<Unknown>& unknowns,
                                     int terms) const {
  const size_t first = columns.size(), size = rows_.size();
  if (unknowns.size() != size) throw std::invalid_argument("each row needs its unknown");
  int start = INT_MAX, latest = INT_MIN;
  size_t logs = 1;
  const auto begins_at = [&](int power) {
    start = std::min(start, power);
    latest = std::max(latest, power);
  };
  for (const Unknown& unknown : unknowns) {
    if (unknown.free) begins_at(unknown.shift);
    for (size_t l = 0; unknown.source && l < unknown.source->logs.size(); ++l)
      if (const Series& series = unknown.source->logs[l]; !series.terms.empty()) {
        begins_at(series.start);
        logs = std::max(logs, l + 1);
      }
  }
  std::vector<LogSeries> result(size);
  if (start > latest) return result;
  for (const LogSeries& series : result) columns.push_back(&series);

  std::vector<Number> exponents(size);
  for (size_t i = 0; i < size; ++i) {
    const Row& row = rows_[i];
    for (const auto& [column, numerator] : row.entries) {
      if (column >= columns.size()) throw std::invalid_argument("the matrix is not triangular");
      if (column == first + i && numerator.start == row.denominator.start)
        exponents[i] = numerator.terms[0] * reciprocal(row.denominator.terms[0]);
    }
  }
  std::vector<std::vector<RowProduct>> products(size);
  std::vector<Sum> sums(size);
  std::vector<Number> rest;
  for (int n = start; n < latest + terms; ++n)
    for (size_t i = 0; i < size; ++i) {
      const Unknown& unknown = unknowns[i];
      std::vector<Series>& own = result[i].logs;
      const auto make_room = [&] {
        while (own.size() < logs) {
          products[i].emplace_back(rows_[i], own.size(), n);
          own.push_back({n, {}});
        }
      };
      make_room();
      rest.assign(logs, {});
      for (size_t l = 0; l < logs; ++l) {
        rest[l] = products[i][l].extend(columns);
        if (unknown.source) rest[l] = rest[l] + unknown.source->term(n, l);
      }
      if (n == unknown.shift && unknown.reciprocals->has_resonance()) {
        rest.insert(rest.begin(), unknown.free ? *unknown.free : Number{});
        if (!rest.back().is_zero()) {
          ++logs;
          make_room();
          products[i].back().result.terms.emplace_back();
        }
      } else {
        const Number& factor = (*unknown.reciprocals)[n - unknown.shift];
        for (size_t l = logs; l-- > 0;) {
          if (l + 1 < logs) rest[l] = rest[l] - rest[l + 1];
          sums[i].add(rest[l], factor);
          rest[l] = sums[i].take();
        }
      }
      for (size_t l = 0; l < logs; ++l) {
        Number& product = products[i][l].result.terms.back();
        if (!exponents[i].is_zero() && !rest[l].is_zero()) product = product + exponents[i] * rest[l];
        own[l].terms.push_back(std::move(rest[l]));
      }
    }
  return result;
}

}  // namespace ffi
