// The values of all polynomials of a table at a real point.
//
// Their terms often cancel, above all near a wall. So they are summed with more digits than the
// result has, and the cancellation costs nothing until those are used up.
#pragma once
#include "ball.hpp"
#include "long_ball.hpp"
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

template <class Arithmetic>
class PolynomialValues;

// In doubles the sums are compensated: Ogita, Rump and Oishi, SIAM J. Sci. Comput. 26 (2005) 1955.
// Polynomials of similar length are evaluated side by side.
template <>
class PolynomialValues<Doubles> {
 public:
  PolynomialValues(const PolynomialTable& table, Doubles) : table_(table) {
    Indices degrees(table.monomials.size());
    for (std::size_t m = 1; m < degrees.size(); ++m) {
      degrees[m] = degrees[table.monomials[m].earlier] + 1;
      degree_ = std::max(degree_, degrees[m]);
    }
    std::multimap<std::size_t, int> by_length;
    for (std::size_t p = 0; p < table.polynomials.size(); ++p) {
      by_length.emplace(table.polynomials[p].monomials.size(), static_cast<int>(p));
    }
    for (auto next = by_length.rbegin(); next != by_length.rend(); ++next) add(next->second);
  }

  void evaluate(const Point& point, std::vector<Ball>& values) const {
    const std::vector<DoubleDouble> monomials = monomials_at(point);
    values.resize(table_.polynomials.size());
    for (const Group& group : groups_) evaluate(group, monomials.data(), values);
  }

 private:
  static constexpr int WIDTH = 4;
  static constexpr double SMALLEST = 0x1p-800;  // Below this, a monomial's low part is not safe.

  // One term of each polynomial of a group. The shorter ones end in zeros.
  struct Terms {
    double high[WIDTH], low[WIDTH];
    int monomials[WIDTH];
  };

  struct Group {
    Indices polynomials;
    std::vector<Terms> terms;
  };

  void add(int index) {
    const Polynomial& polynomial = table_.polynomials[index];
    if (groups_.empty() || groups_.back().polynomials.size() == WIDTH) {
      groups_.push_back({{}, std::vector<Terms>(polynomial.monomials.size())});
    }
    Group& group = groups_.back();
    const std::size_t lane = group.polynomials.size();
    group.polynomials.push_back(index);
    for (std::size_t t = 0; t < polynomial.monomials.size(); ++t) {
      group.terms[t].high[lane] = polynomial.coefficients[t].rounded;
      group.terms[t].low[lane] = polynomial.coefficients[t].remainder;
      group.terms[t].monomials[lane] = polynomial.monomials[t];
    }
  }

  // What underflows becomes NaN.
  std::vector<DoubleDouble> monomials_at(const Point& point) const {
    const std::size_t count = table_.monomials.size();
    std::vector<DoubleDouble> monomials(count + 1 + table_.inputs);
    DoubleDouble* inputs = monomials.data() + count + 1;
    for (int i = 0; i < table_.inputs; ++i) {
      inputs[i] = double_double(point, i);
      const bool is_small = std::abs(inputs[i].high) < SMALLEST;
      if (is_small && !Doubles().input(point, i).is_zero()) inputs[i].high = std::nan("");
    }
    monomials[0] = {1, 0};
    for (std::size_t m = 1; m < count; ++m) {
      const DoubleDouble earlier = monomials[table_.monomials[m].earlier];
      const DoubleDouble input = inputs[table_.monomials[m].input];
      monomials[m] = earlier * input;
      if (std::abs(monomials[m].high) < SMALLEST && earlier.high != 0 && input.high != 0) {
        monomials[m].high = std::nan("");
      }
    }
    return monomials;
  }

  void evaluate(const Group& group, const DoubleDouble* monomials,
                std::vector<Ball>& values) const {
    double high[WIDTH] = {}, low[WIDTH] = {}, sizes[WIDTH] = {};
    for (const Terms& terms : group.terms) {
#pragma GCC unroll 1
      for (int k = 0; k < WIDTH; ++k) {
        const DoubleDouble& monomial = monomials[terms.monomials[k]];
        const DoubleDouble product = exact_product(terms.high[k], monomial.high);
        const DoubleDouble sum = exact_sum(high[k], product.high);
        const double rest = terms.high[k] * monomial.low + terms.low[k] * monomial.high;
        high[k] = sum.high;
        low[k] += sum.low + (product.low + rest);
        sizes[k] += std::abs(product.high);
      }
    }
    const double length = group.terms.size() + 8.0;
    const double relative = (length * length + 100.0 * degree_) * ROUNDING * ROUNDING;
    for (std::size_t k = 0; k < group.polynomials.size(); ++k) {
      const DoubleDouble sum = exact_sum(high[k], low[k]);
      const double error = (std::abs(sum.low) + relative * sizes[k]) * UPWARD;
      values[group.polynomials[k]] = error < INFINITE ? Ball{sum.high, 0, error} : Ball::unknown();
    }
  }

  const PolynomialTable& table_;
  int degree_ = 0;
  std::vector<Group> groups_;
};

// The terms are added in fixed point, with one carry at the end. A sum that fits is exact.
template <>
class PolynomialValues<Longs> {
 public:
  PolynomialValues(const PolynomialTable& table, Longs arithmetic)
      : table_(table), arithmetic_(arithmetic), words_(arithmetic.words() + 1) {
    for (const Polynomial& polynomial : table.polynomials) {
      std::vector<Term>& terms = polynomials_.emplace_back();
      for (std::size_t t = 0; t < polynomial.monomials.size(); ++t) {
        add(polynomial.coefficients[t].numerator, polynomial.monomials[t], terms);
      }
    }
  }

  void evaluate(const Point& point, std::vector<LongBall>& values) const {
    const std::vector<Factor> monomials = monomials_at(point);
    values.resize(polynomials_.size());
    for (std::size_t p = 0; p < values.size(); ++p) values[p] = sum(polynomials_[p], monomials);
  }

 private:
  // A long coefficient is split into several terms, each with one word.
  struct Term {
    Word coefficient;
    int place, top, monomial;
    bool is_negative;
  };

  struct Factor {
    LongFloat value;
    std::int64_t top;
    double error;  // relative, in units of 2^-bits()
  };

  int bits() const { return WORD_BITS * (words_ - 1); }

  static void add(const Integer& coefficient, int monomial, std::vector<Term>& terms) {
    const std::vector<std::uint32_t>& halves = coefficient.words;
    for (std::size_t i = 0; i < halves.size(); i += 2) {
      const Word word = halves[i] | (i + 1 < halves.size() ? Word{halves[i + 1]} << 32 : 0);
      if (word == 0) continue;
      const int place = static_cast<int>(i / 2);
      const int top = WORD_BITS * (place + 1) - __builtin_clzll(word);
      terms.push_back({word, place, top, monomial, coefficient.is_negative});
    }
  }

  std::vector<Factor> monomials_at(const Point& point) const {
    std::vector<Factor> inputs, monomials;
    for (int i = 0; i < table_.inputs; ++i) {
      const LongBall x = Longs(bits()).input(point, i);
      inputs.push_back({x.re, x.top(), x.error.in_units_of(x.top() - 1 - bits())});
    }
    monomials.reserve(table_.monomials.size());
    monomials.push_back({LongFloat(1), 1, 0});
    for (std::size_t m = 1; m < table_.monomials.size(); ++m) {
      const Factor& earlier = monomials[table_.monomials[m].earlier];
      const Factor& input = inputs[table_.monomials[m].input];
      Rounding rounding(words_);
      LongFloat value = rounding.multiply(earlier.value, input.value);
      const std::int64_t top = value.top();
      const double error =
          earlier.error + input.error + rounding.error().in_units_of(top - 1 - bits());
      monomials.push_back({std::move(value), top, error});
    }
    return monomials;
  }

  LongBall sum(const std::vector<Term>& terms, const std::vector<Factor>& monomials) const {
    constexpr std::int64_t NONE = std::numeric_limits<std::int64_t>::min();
    std::int64_t top = NONE;
    double relative = 0;
    for (const Term& term : terms) {
      const Factor& monomial = monomials[term.monomial];
      relative += monomial.error;
      if (!monomial.value.is_zero()) top = std::max(top, term.top + monomial.top);
    }
    if (!(relative < 0x1p60)) return LongBall::unknown();
    if (top == NONE) return arithmetic_.number(0.0);

    // A product may have a leading word of zero, and the sum needs one more for its carries.
    const int size = words_ + 3;
    const std::int64_t lowest = floor_divide(top, WORD_BITS) + 3 - size;
    SignedDoubleWord columns[MOST_WORDS + 3];
    std::fill_n(columns, size, 0);
    double cut_terms = 0;
    for (const Term& term : terms) {
      const LongFloat& value = monomials[term.monomial].value;
      const std::int64_t offset = value.place() + term.place - lowest;
      cut_terms += offset < 0 && !value.is_zero();
      add_product(term, value, offset, columns);
    }
    Rounding rounding(arithmetic_.words());
    const Magnitude error =
        Magnitude(2 * relative, top - bits()) + Magnitude(2 * cut_terms, WORD_BITS * lowest);
    return {
        rounding.collect(columns, size, lowest), {}, error + rounding.error(), arithmetic_.words()};
  }

  // Less than two units of the lowest column are left out.
  static void add_product(const Term& term, const LongFloat& value, std::int64_t offset,
                          SignedDoubleWord* columns) {
    const Word* words = value.words();
    const bool is_negative = term.is_negative != value.is_negative();
    Word carry = 0;
    for (std::int64_t i = std::max<std::int64_t>(-offset - 1, 0); i < value.size(); ++i) {
      const DoubleWord product = DoubleWord{words[i]} * term.coefficient + carry;
      const SignedDoubleWord low = static_cast<Word>(product);
      carry = static_cast<Word>(product >> WORD_BITS);
      if (offset + i >= 0) columns[offset + i] += is_negative ? -low : low;
    }
    const SignedDoubleWord high = carry;
    if (carry) columns[offset + value.size()] += is_negative ? -high : high;
  }

  const PolynomialTable& table_;
  Longs arithmetic_;
  int words_;
  std::vector<std::vector<Term>> polynomials_;
};

}  // namespace ffi::transport::FFI_TARGET
