// The values of a complex function at the nodes of a step, in long fixed-point numbers.
//
// All nodes share the place of the leading digit. An operation takes its operands as exact, and
// says only what it has rounded away itself. The nodes are stored from both ends towards the
// middle: first the lower half in ascending order, and then their mirror images.
#pragma once
#include "digit_columns.hpp"
#include "long_ball.hpp"
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

struct LongValues {
  double rounding = 0;  // `error`, in units of 2^-bits
  Magnitude error;      // of the operation that wrote these values, at any node

  DigitArray digits;                 // by part, group of four nodes, and place
  std::array<bool, 2> has_part{};    // real and imaginary; the digits of a missing part are unused
  std::int64_t place = 0;            // of the leading digit
  int length = 0;                    // All later digits are zero.
  std::array<double, 4> quarters{};  // bounds on the modulus, in units of the leading place
  double size = 0;                   // the largest of them

  bool is_zero() const { return !has_part[0] && !has_part[1]; }
  Magnitude most() const { return Magnitude(size, DIGIT_BITS * place); }
};

// A real factor that is the same at all nodes.
struct LongScalar {
  std::vector<double> digits;
  std::int64_t place = 0;
  int length = 0;
  double size = 0;

  bool is_zero() const { return length == 0; }
};

// The memory that one thread needs for a sum.
struct LongSum {
  std::array<DigitColumns, 2> parts;
  std::array<bool, 2> has_part{};
  std::int64_t place = 0;  // of the first column
  int count = 0;           // of the columns
  double cut = 0;          // what was left out, in units of the last column
};

// Sums of products of the values at a given number of nodes, which is a multiple of 8.
class LongVectors {
 public:
  using Values = LongValues;
  using Scalar = LongScalar;
  using ScaledTerm = std::pair<const Scalar*, const Values*>;
  using ProductTerm = std::pair<const Values*, const Values*>;

  LongVectors(Longs arithmetic, int count)
      : bits_(arithmetic.bits()), digits_(digits_for(bits_)), rows_(count / DIGIT_LANES) {}

  int bits() const { return bits_; }
  int count() const { return rows_ * DIGIT_LANES; }

  static Scalar scalar(Longs arithmetic, const LongBall& real) {
    Scalar result{std::vector<double>(digits_for(arithmetic.bits())), leading_place(real.re.top())};
    result.length = static_cast<int>(result.digits.size());
    write_digits(real.re, result.place, result.length, result.digits.data());
    while (result.length > 0 && result.digits[result.length - 1] == 0) --result.length;
    result.size = std::abs(real.re.in_units_of(DIGIT_BITS * result.place));
    return result;
  }

  void fill(const LongBall& x, Values& out) const {
    prepare({!x.re.is_zero(), !x.im.is_zero()}, leading_place(x.top()), out);
    out.length = 1;
    for (int part = 0; part < 2; ++part) {
      if (!out.has_part[part]) continue;
      double digits[MOST_DIGITS];
      write_digits(part ? x.im : x.re, out.place, digits_, digits);
      for (int d = 0; d < digits_; ++d) {
        if (digits[d] != 0) out.length = std::max(out.length, d + 1);
        for (int r = 0; r < rows_; ++r) row(out, part, r)[d].fill(digits[d]);
      }
    }
    out.size = x.size().in_units_of(DIGIT_BITS * out.place) * (1 + 0x1p-40);
    out.quarters.fill(out.size);
    set_error(Magnitude(out.is_zero() ? 0 : 0.71, DIGIT_BITS * (out.place - digits_ + 1)), out);
  }

  // An upper bound on the modulus in each quarter of the nodes.
  std::array<double, 4> sizes(const Values& x) const {
    const std::int64_t exponent = DIGIT_BITS * x.place;
    const double unit = exponent > 1000 ? INFINITE : power_of_two(std::max<int>(exponent, -1000));
    return {x.quarters[0] * unit, x.quarters[1] * unit, x.quarters[2] * unit, x.quarters[3] * unit};
  }

  std::complex<double> rounded(const Values& x, int node) const {
    const std::complex<double> value = leading(x, position(node));
    const int exponent = static_cast<int>(DIGIT_BITS * std::clamp<std::int64_t>(x.place, -99, 99));
    return {std::ldexp(value.real(), exponent), std::ldexp(value.imag(), exponent)};
  }

  // The exact value at one node.
  LongBall at(const Values& x, int node) const {
    const int words = DIGIT_BITS * digits_ / WORD_BITS + 2, where = position(node);
    Rounding rounding(words);
    const auto read = [&](int part) {
      if (!x.has_part[part]) return LongFloat();
      double digits[MOST_DIGITS];
      for (int d = 0; d < digits_; ++d)
        digits[d] = row(x, part, where / DIGIT_LANES)[d].lane(where % DIGIT_LANES);
      return read_digits(digits, x.place, digits_, rounding);
    };
    return {read(0), read(1), rounding.error(), words};
  }

  void combine(const ScaledTerm* terms, int count, Values& out, LongSum& sum) const {
    begin(terms, count, sum);
    for (const ScaledTerm* term = terms; term < terms + count; ++term) {
      const auto& [x, y] = *term;
      if (x->is_zero()) continue;
      Digit factor[MOST_DIGITS];
      for (int d = 0; d < digits_; ++d) factor[d].fill(x->digits[d]);
      for (int part = 0; part < 2; ++part) {
        if (y->has_part[part]) add({factor, 0}, x->length, x->place, *y, part, part, sum);
      }
    }
    finish(sum, out);
  }

  void sum_of_products(const ProductTerm* terms, int count, Values& out, LongSum& sum) const {
    const auto add_parts = [&](const ProductTerm& term, int first, int second) {
      const Values &x = *term.first, &y = *term.second;
      if (!x.has_part[first] || !y.has_part[second]) return;
      add({row(x, first, 0), digits_}, x.length, x.place, y, second, first ^ second, sum);
    };
    begin(terms, count, sum);
    for (int t = 0; t < count; ++t) add_parts(terms[t], 1, 1);
    if (sum.has_part[0]) sum.parts[0].negate();
    for (int t = 0; t < count; ++t) {
      add_parts(terms[t], 0, 0);
      add_parts(terms[t], 0, 1);
      add_parts(terms[t], 1, 0);
    }
    finish(sum, out);
  }

 protected:
  static constexpr int CARRY_COLUMNS = 2;  // above the highest product of digits

  // A leading digit may be as small as 1, and cutting a product spoils its last column.
  static int digits_for(int bits) { return (bits + DIGIT_BITS - 1) / DIGIT_BITS + 2; }

  // How many columns the products need, if their sizes add up to `total` units of the first one.
  int width_for(double total, int products) const {
    const std::int64_t spare = Magnitude(total / products).top();
    return std::clamp(digits_for(bits_ - static_cast<int>(spare) + 1), 1, digits_);
  }

  int position(int node) const { return node < count() / 2 ? node : count() * 3 / 2 - 1 - node; }

  const Digit* row(const Values& x, int part, int index) const {
    return x.digits.data() + (part * rows_ + index) * digits_;
  }

  Digit* row(Values& x, int part, int index) const {
    return x.digits.data() + (part * rows_ + index) * digits_;
  }

  // The value at a position, as doubles in units of the leading place.
  std::complex<double> leading(const Values& x, int position) const {
    double parts[2] = {};
    for (int part = 0; part < 2; ++part) {
      if (!x.has_part[part]) continue;
      const Digit* digits = row(x, part, position / DIGIT_LANES);
      for (int d = std::min(digits_, 7) - 1; d >= 0; --d) {
        parts[part] = parts[part] * (1 / DIGIT_BASE) + digits[d].lane(position % DIGIT_LANES);
      }
    }
    return {parts[0], parts[1]};
  }

  void set_error(const Magnitude& error, Values& out) const {
    out.error = error;
    out.rounding = error.in_units_of(-bits_);
  }

  static void start(std::int64_t place, int count, LongSum& sum) {
    sum.has_part = {};
    sum.place = place;
    sum.count = count;
    sum.cut = 0;
  }

  DigitColumns& columns(LongSum& sum, int part) const {
    if (!sum.has_part[part]) sum.parts[part].clear(rows_, sum.count);
    sum.has_part[part] = true;
    return sum.parts[part];
  }

  // Does the carries, and keeps the leading digits.
  void finish(LongSum& sum, Values& out) const {
    int first = sum.count;
    for (int part = 0; part < 2; ++part) {
      if (!sum.has_part[part]) continue;
      sum.parts[part].carry();
      first = empty_columns(sum.parts[part], first);
    }
    const int kept = std::min(sum.count - first, digits_);
    prepare(kept ? sum.has_part : std::array<bool, 2>{}, kept ? sum.place - first : 0, out);
    out.length = kept;
    for (int part = 0; part < 2; ++part) {
      for (int r = 0; out.has_part[part] && r < rows_; ++r) {
        const Digit* from = sum.parts[part].row(r) + first;
        Digit* to = row(out, part, r);
        for (int d = 0, digits = digits_; d < digits; ++d)
          to[d].lanes = d < kept ? from[d].lanes : Digit::Vector{};
      }
    }
    Magnitude error(sum.cut, DIGIT_BITS * (sum.place - sum.count + 1));
    if (first + kept < sum.count) error += Magnitude(0.71, DIGIT_BITS * (out.place - kept + 1));
    set_error(error, out);
    measure(out);
  }

  int bits_, digits_, rows_;

 private:
  template <class Term>
  void begin(const Term* terms, int count, LongSum& sum) const {
    std::int64_t place = 0;
    double total = 0;  // in units of `place`
    const auto scale = [](std::int64_t places) {
      return power_of_two(DIGIT_BITS * static_cast<int>(std::max<std::int64_t>(places, -30)));
    };
    for (const Term* term = terms; term < terms + count; ++term) {
      const auto& [x, y] = *term;
      if (x->is_zero() || y->is_zero()) continue;
      const std::int64_t own = x->place + y->place, highest = total ? std::max(own, place) : own;
      if (total) total *= scale(place - highest);
      total += x->size * y->size * scale(own - highest);
      place = highest;
    }
    start(place + CARRY_COLUMNS, CARRY_COLUMNS + (total ? width_for(total, count) : 0), sum);
  }

  void add(DigitRows x, int length, std::int64_t place, const Values& y, int y_part, int part,
           LongSum& sum) const {
    const int first =
        static_cast<int>(std::min<std::int64_t>(sum.place - place - y.place, sum.count));
    columns(sum, part).add(x, length, {row(y, y_part, 0), digits_}, first);
    sum.cut += DigitColumns::cut_error(std::min(sum.count - first, length));
  }

  void prepare(std::array<bool, 2> has_part, std::int64_t place, Values& out) const {
    const std::size_t size = static_cast<std::size_t>(has_part[1] ? 2 : 1) * rows_ * digits_;
    out.digits.make_room(size);
    out.has_part = has_part;
    out.place = place;
  }

  // The number of leading columns that are zero at all nodes, but at most `limit`.
  int empty_columns(DigitColumns& columns, int limit) const {
    for (int c = 0; c < limit; ++c) {
      Digit squares{};
      for (int r = 0; r < rows_; ++r)
        squares.lanes += columns.row(r)[c].lanes * columns.row(r)[c].lanes;
      if (squares.sum() != 0) return c;
    }
    return limit;
  }

  // Three digits give the sizes. A quarter may end in the middle of a group of four nodes.
  void measure(Values& x) const {
    constexpr int QUARTERS[] = {0, 1, 3, 2};  // in the order in which they are stored
    double largest[4] = {};
    for (int r = 0, quarter = 0, pairs = 0; r < rows_; ++r) {
      Digit::Vector norms{};
      for (int part = 0; part < 2; ++part) {
        if (!x.has_part[part]) continue;
        const Digit* d = row(x, part, r);
        const Digit::Vector value =
            d[0].lanes + (d[1].lanes + d[2].lanes * (1 / DIGIT_BASE)) * (1 / DIGIT_BASE);
        norms += value * value;
      }
      for (const double norm :
           {std::max<double>(norms[0], norms[1]), std::max<double>(norms[2], norms[3])}) {
        largest[quarter] = std::max(largest[quarter], norm);
        if (++pairs == rows_ / 2) ++quarter, pairs = 0;
      }
    }
    x.size = 0;
    for (int q = 0; q < 4; ++q) {
      const double size = x.is_zero() ? 0 : std::sqrt(largest[q]) * UPWARD + 0x1p-46;
      x.quarters[QUARTERS[q]] = size;
      x.size = std::max(x.size, size);
    }
  }
};

}  // namespace ffi::transport::FFI_TARGET
