// The innermost loops of long arithmetic at many nodes: sums of products, digit by digit.
//
// A digit is an integer between -2^22 and 2^22, held in a double, and the base is 2^23. Products of
// digits and sums of several hundred of them are exact, so that carries are rare. A digit at the
// *place* p is worth 2^(23·p), and the digits of a number are stored from the highest place down.
#pragma once
#include "long_rounding.hpp"
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

constexpr int DIGIT_BITS = 23;
constexpr double DIGIT_BASE = 1 << DIGIT_BITS;
constexpr int DIGIT_LANES = 4;
constexpr int MOST_DIGITS = 250;  // of a number

// The same digit of the values at four nodes.
struct alignas(DIGIT_LANES * sizeof(double)) Digit {
  using Vector = double __attribute__((vector_size(DIGIT_LANES * sizeof(double))));

  Vector lanes;

  void fill(double x) { lanes = Vector{x, x, x, x}; }
  double lane(int index) const { return reinterpret_cast<const double*>(this)[index]; }
  double sum() const { return (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]); }
};

// Memory for digits. The standard containers are compiled without AVX2, and GCC 12 crashes where
// they copy or clear a wide vector.
class DigitArray {
 public:
  DigitArray() = default;
  DigitArray(const DigitArray& other) { *this = other; }
  DigitArray(DigitArray&& other) noexcept { *this = std::move(other); }

  DigitArray& operator=(const DigitArray& other) {
    make_room(other.size_);
    if (other.size_) std::memmove(data(), other.data(), other.size_ * sizeof(Digit));
    return *this;
  }

  DigitArray& operator=(DigitArray&& other) noexcept {
    digits_.swap(other.digits_);
    std::swap(size_, other.size_);
    return *this;
  }

  Digit* data() { return digits_.get(); }
  const Digit* data() const { return digits_.get(); }

  // If the array has to grow, all its digits become zero.
  void make_room(std::size_t size) {
    if (size > size_) grow(size);
  }

 private:
  [[gnu::noinline]] void grow(std::size_t size) {
    digits_.reset(new Digit[size]);
    std::memset(data(), 0, size * sizeof(Digit));
    size_ = size;
  }

  std::unique_ptr<Digit[]> digits_;
  std::size_t size_ = 0;
};

constexpr double TO_INTEGER = 0x1.8p52;  // Adding this rounds a double to an integer.

// The lowest place whose digit can lead a number below 2^top.
inline std::int64_t leading_place(std::int64_t top) { return floor_divide(top, DIGIT_BITS); }

// Rounds x to `count` digits, of which the first is at `place`.
inline void write_digits(const LongFloat& x, std::int64_t place, int count, double* digits) {
  constexpr int MASK = (1 << DIGIT_BITS) - 1;
  const std::int64_t lowest = DIGIT_BITS * (place - count + 1) - 1;  // the bit that rounds
  std::int64_t word = floor_divide(lowest, WORD_BITS);
  int pending_bits = static_cast<int>(WORD_BITS * (word + 1) - lowest);
  Word pending = x.word_at(word) >> (WORD_BITS - pending_bits);
  int carry = pending & 1;
  pending >>= 1;
  --pending_bits;
  const int sign = x.is_negative() ? -1 : 1;
  for (int d = count - 1; d >= 0; --d, pending_bits -= DIGIT_BITS) {
    Word bits = pending;
    pending >>= DIGIT_BITS;
    if (pending_bits < DIGIT_BITS) {
      const Word next = x.word_at(++word);
      bits |= next << pending_bits;
      pending = next >> (DIGIT_BITS - pending_bits);
      pending_bits += WORD_BITS;
    }
    const int digit = static_cast<int>(bits & MASK) + carry;
    carry = (d > 0) & (digit > 1 << (DIGIT_BITS - 1));
    digits[d] = sign * (digit - (carry << DIGIT_BITS));
  }
}

// The number that these digits make up. The first of them is at `place`.
inline LongFloat read_digits(const double* digits, std::int64_t place, int count,
                             Rounding& rounding) {
  const std::int64_t lowest = floor_divide(DIGIT_BITS * (place - count + 1), WORD_BITS);
  const int size = static_cast<int>(floor_divide(DIGIT_BITS * place, WORD_BITS) - lowest) + 2;
  SignedDoubleWord columns[MOST_WORDS];
  std::fill_n(columns, size, 0);
  for (int d = 0; d < count; ++d) {
    const auto bit = static_cast<unsigned>(DIGIT_BITS * (place - d) - WORD_BITS * lowest);
    const SignedDoubleWord digit = static_cast<std::int64_t>(digits[d]);
    columns[bit / WORD_BITS] += digit * (Word{1} << bit % WORD_BITS);
  }
  return rounding.collect(columns, size, lowest);
}

// Several numbers in a row, each with four lanes. A stride of 0 repeats one number.
struct DigitRows {
  const Digit* digits;
  int stride;
};

// Sums of products for several groups of four nodes, with a column for each place.
class DigitColumns {
 public:
  static constexpr int EXACT_PRODUCTS = 510;  // So many products of digits fit into a double.

  // What is left out of a product that is cut after `width` columns, in units of the last column.
  static double cut_error(int width) { return (std::max(width, 0) + 2) * (DIGIT_BASE / 4); }

  void clear(int rows, int count) {
    reshape(rows, count);
    std::memset(digits_.data(), 0, size() * sizeof(Digit));
  }

  // Starts with the same number at all nodes.
  void repeat(const double* digits, int rows, int count) {
    reshape(rows, count);
    for (int c = 0; c < count; ++c) {
      const double digit = digits[c];
      Digit* column = row(0) + c;
      for (int r = 0; r < rows; ++r) column[r * count].fill(digit);
    }
  }

  int count() const { return count_; }
  Digit* row(int index) { return digits_.data() + index * count_; }

  // Adds x·y, whose leading digits meet in the column `first`. Both have digits for all later
  // columns, but those of x are zero after `length`. They may be up to `excess` times too large.
  void add(DigitRows x, int length, DigitRows y, int first, int excess = 1) {
    const int width = count_ - first;
    if (width <= 0) return;
    const int load = excess * std::min(length, width);
    if (load_ + load > EXACT_PRODUCTS) carry();
    load_ += load;
    Digit* columns = digits_.data() + first;
    if (length <= 2 && width > 2) return add_rows<2>(x, 0, length, y, columns, width);
    switch (width) {
      case 1:
        return add_triangles<1>(x, y, columns);
      case 2:
        return add_triangles<2>(x, y, columns);
      case 3:
        return add_triangles<3>(x, y, columns);
      case 4:
        return add_triangles<4>(x, y, columns);
      case 5:
        return add_triangles<5>(x, y, columns);
      case 6:
        return add_triangles<6>(x, y, columns);
      case 7:
        return add_triangles<7>(x, y, columns);
      case 8:
        return add_triangles<8>(x, y, columns);
      case 9:
        return add_triangles<9>(x, y, columns);
      case 10:
        return add_triangles<10>(x, y, columns);
    }
    length = std::min(length, width);
    for (int a = 0; a < length; a += 4) add_rows<4>(x, a, length, y, columns, width);
  }

  void negate() {
    for (Digit *digit = row(0), *end = row(rows_); digit < end; ++digit) digit->lanes *= -1;
  }

  // Brings all columns but the first into the range of a digit. Two rows go side by side, because
  // each column waits for the one below. An odd row out is done twice at once.
  void carry() {
    const int count = count_, rows = rows_;
    for (int r = 0; r < rows; r += 2) {
      Digit *first = row(r), *second = row(std::min(r + 1, rows - 1));
      Digit::Vector a = first[count - 1].lanes, b = second[count - 1].lanes;
      for (int c = count - 1; c > 0; --c) {
        const Digit::Vector a_up = a * (1 / DIGIT_BASE) + TO_INTEGER - TO_INTEGER;
        const Digit::Vector b_up = b * (1 / DIGIT_BASE) + TO_INTEGER - TO_INTEGER;
        first[c].lanes = a - a_up * DIGIT_BASE;
        second[c].lanes = b - b_up * DIGIT_BASE;
        a = first[c - 1].lanes + a_up;
        b = second[c - 1].lanes + b_up;
      }
      first[0].lanes = a;
      second[0].lanes = b;
    }
    load_ = 0;
  }

 private:
  std::size_t size() const { return static_cast<std::size_t>(rows_) * count_; }

  void reshape(int rows, int count) {
    rows_ = rows;
    count_ = count;
    load_ = 0;
    digits_.make_room(size());
  }

  // At a low precision all digits of both factors fit into registers.
  template <int WIDTH>
  [[gnu::noinline]] void add_triangles(DigitRows x, DigitRows y, Digit* columns) const {
    const int count = count_;
    for (int r = rows_; r > 0; --r, x.digits += x.stride, y.digits += y.stride, columns += count) {
      Digit::Vector sums[WIDTH];
#pragma GCC unroll 10
      for (int c = 0; c < WIDTH; ++c) sums[c] = columns[c].lanes;
#pragma GCC unroll 10
      for (int a = 0; a < WIDTH; ++a) {
#pragma GCC unroll 10
        for (int c = a; c < WIDTH; ++c) sums[c] += x.digits[a].lanes * y.digits[c - a].lanes;
      }
#pragma GCC unroll 10
      for (int c = 0; c < WIDTH; ++c) columns[c].lanes = sums[c];
    }
  }

  // Otherwise a few digits of x, from the digit `start` on, slide along y.
  template <int COUNT>
  [[gnu::noinline]] void add_rows(DigitRows x, int start, int length, DigitRows y, Digit* columns,
                                  int width) const {
    const int count = count_;
    for (int r = rows_; r > 0; --r, x.digits += x.stride, y.digits += y.stride, columns += count) {
      Digit::Vector factors[COUNT], window[COUNT] = {};
#pragma GCC unroll 4
      for (int a = 0; a < COUNT; ++a) {
        factors[a] = start + a < length ? x.digits[start + a].lanes : Digit::Vector{};
      }
      for (int c = start; c < width; ++c) {
#pragma GCC unroll 4
        for (int a = COUNT - 1; a > 0; --a) window[a] = window[a - 1];
        window[0] = y.digits[c - start].lanes;
        Digit::Vector sum = columns[c].lanes;
#pragma GCC unroll 4
        for (int a = 0; a < COUNT; ++a) sum += factors[a] * window[a];
        columns[c].lanes = sum;
      }
    }
  }

  DigitArray digits_;
  int rows_ = 0, count_ = 0;
  int load_ = 0;  // at least the number of products in any column since the last carry
};

}  // namespace ffi::transport::FFI_TARGET
