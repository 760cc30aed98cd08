// Real numbers with many digits, from which long_ball.hpp makes complex ones with error bounds.
//
// A number is an integer times a power of 2^64, so that no operation shifts bits. Short numbers
// stay short, which makes them fast, and a result that fits its words is known to be exact.
#pragma once
#include "magnitude.hpp"
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

using Word = std::uint64_t;
__extension__ using DoubleWord = unsigned __int128;
__extension__ using SignedDoubleWord = __int128;

constexpr int WORD_BITS = 64;
constexpr int MOST_WORDS = 100;  // of a number

// The quotient by a positive number, rounded downward.
inline std::int64_t floor_divide(std::int64_t x, int divisor) {
  return (x >= 0 ? x : x - divisor + 1) / divisor;
}

class LongFloat {
 public:
  LongFloat() = default;

  // The finite number x·2^exponent.
  explicit LongFloat(double x, std::int64_t exponent = 0) {
    int own_exponent;
    const auto mantissa = static_cast<Word>(std::abs(std::frexp(x, &own_exponent)) * 0x1p53);
    exponent += own_exponent - 53;
    const std::int64_t place = floor_divide(exponent, WORD_BITS);
    const DoubleWord moved = DoubleWord{mantissa} << (exponent - place * WORD_BITS);
    const Word words[] = {static_cast<Word>(moved), static_cast<Word>(moved >> WORD_BITS)};
    assign(words, 2, place, x < 0);
  }

  // The words, lowest first, times 2^(64·place).
  void assign(const Word* words, int size, std::int64_t place, bool is_negative) {
    while (size > 0 && words[size - 1] == 0) --size;
    for (; size > 0 && words[0] == 0; --size, ++words) ++place;
    size_ = size;
    place_ = size ? place : 0;
    is_negative_ = is_negative && size;
    if (size > NEAR_WORDS) {
      far_.assign(words, words + size);
      return;
    }
    far_.clear();
    for (int i = 0; i < NEAR_WORDS; ++i) near_[i] = i < size ? words[i] : 0;
  }

  const Word* words() const { return size_ > NEAR_WORDS ? far_.data() : near_.data(); }
  int size() const { return size_; }
  std::int64_t place() const { return place_; }        // of the lowest word
  std::int64_t end() const { return place_ + size_; }  // the place above the highest word
  bool is_zero() const { return size_ == 0; }
  bool is_negative() const { return is_negative_; }
  void negate() { is_negative_ = !is_negative_ && size_; }

  Word word_at(std::int64_t place) const {
    return place >= place_ && place < end() ? words()[place - place_] : 0;
  }

  // Unless the number is zero, its size is less than 2^top(), and at least half of that.
  std::int64_t top() const {
    return size_ ? WORD_BITS * end() - __builtin_clzll(words()[size_ - 1]) : 0;
  }

  // The number divided by 2^top(), to the accuracy of a double.
  double mantissa() const {
    if (size_ == 0) return 0;
    const Word *highest = words() + size_ - 1, next = size_ > 1 ? highest[-1] : 0;
    const int zeros = __builtin_clzll(*highest);
    const Word leading = *highest << zeros | next >> 1 >> (WORD_BITS - 1 - zeros);
    return static_cast<std::int64_t>(leading >> 1) * (is_negative_ ? -0x1p-63 : 0x1p-63);
  }

  // The number divided by 2^exponent, as a double.
  double in_units_of(std::int64_t exponent) const {
    const std::int64_t shift = top() - exponent;
    if (std::abs(shift) < 1000) return mantissa() * power_of_two(static_cast<int>(shift));
    return std::ldexp(mantissa(), static_cast<int>(std::clamp<std::int64_t>(shift, -2000, 2000)));
  }

  Magnitude magnitude() const { return Magnitude(std::abs(mantissa()) * UPWARD, top()); }

 private:
  static constexpr int NEAR_WORDS = 6;  // So many need no memory from the heap.

  std::array<Word, NEAR_WORDS> near_{};
  std::vector<Word> far_;
  std::int64_t place_ = 0;
  int size_ = 0;
  bool is_negative_ = false;
};

inline LongFloat operator-(LongFloat x) {
  x.negate();
  return x;
}

// Operations that keep a given number of words, and add up what they cut off.
class Rounding {
 public:
  explicit Rounding(int words) : words_(words) {}

  const Magnitude& error() const { return error_; }

  LongFloat cut(const Word* words, int size, std::int64_t place, bool is_negative) {
    while (size > 0 && words[size - 1] == 0) --size;
    const int dropped = std::max(size - words_, 0);
    Word lost = 0;
    for (int i = 0; i < dropped; ++i) lost |= words[i];
    if (lost) lose_below(place + dropped);
    LongFloat result;
    result.assign(words + dropped, size - dropped, place + dropped, is_negative);
    return result;
  }

  // Carries are made here. Column i belongs to the place `lowest` + i, and the sum must fit them.
  LongFloat collect(const SignedDoubleWord* columns, int size, std::int64_t lowest) {
    Word words[MOST_WORDS + 8];
    SignedDoubleWord carry = 0;
    for (int i = 0; i < size; ++i, carry >>= WORD_BITS) {
      carry += columns[i];
      words[i] = static_cast<Word>(carry);
    }
    if (carry < 0) complement(words, size);
    return cut(words, size, lowest, carry < 0);
  }

  // The integer times 2^exponent.
  LongFloat integer(const Integer& x, std::int64_t exponent = 0) {
    const int halves = static_cast<int>(x.words.size());
    const int skipped = std::max(halves - 2 * words_ - 2, 0);
    exponent += 32 * std::int64_t{skipped};
    if (skipped) error_ += Magnitude(1, exponent);
    const std::int64_t place = floor_divide(exponent, WORD_BITS);
    Word words[MOST_WORDS + 3];
    DoubleWord pending = 0;
    int size = 0;
    for (int i = skipped; i < halves; i += 2, pending >>= WORD_BITS) {
      const Word word = x.words[i] | (i + 1 < halves ? Word{x.words[i + 1]} << 32 : 0);
      pending |= DoubleWord{word} << (exponent - place * WORD_BITS);
      words[size++] = static_cast<Word>(pending);
    }
    words[size++] = static_cast<Word>(pending);
    return cut(words, size, place, x.is_negative);
  }

  LongFloat add(const LongFloat& x, const LongFloat& y, bool subtract = false) {
    if (y.is_zero()) return x;
    if (x.is_zero()) return subtract ? -y : y;
    const std::int64_t end = std::max(x.end(), y.end());
    const std::int64_t lowest = std::max(std::min(x.place(), y.place()), end - words_ - 1);
    if (x.place() < lowest) lose_below(lowest);
    if (y.place() < lowest) lose_below(lowest);
    const int size = static_cast<int>(end - lowest) + 1;
    const bool signs_differ = (x.is_negative() != y.is_negative()) != subtract;
    Word words[MOST_WORDS + 2];
    SignedDoubleWord carry = 0;
    for (int i = 0; i < size; ++i, carry >>= WORD_BITS) {
      const SignedDoubleWord other = y.word_at(lowest + i);
      carry += x.word_at(lowest + i) + (signs_differ ? -other : other);
      words[i] = static_cast<Word>(carry);
    }
    if (carry < 0) complement(words, size);
    return cut(words, size, lowest, x.is_negative() != (carry < 0));
  }

  LongFloat subtract(const LongFloat& x, const LongFloat& y) { return add(x, y, true); }

  LongFloat multiply(const LongFloat& x, const LongFloat& y) {
    if (x.is_zero() || y.is_zero()) return {};
    const int size = x.size() + y.size();
    // The columns that are skipped add up to less than one unit, two places higher.
    const int skipped = std::max(size - words_ - 3, 0);
    if (skipped) lose_below(x.place() + y.place() + skipped + 2);
    const Word *a = x.words(), *b = y.words();
    Word words[MOST_WORDS + 3];
    DoubleWord sum = 0;
    for (int column = skipped; column < size; ++column) {
      Word overflow = 0;
      const int last = std::min(column, x.size() - 1);
      for (int i = std::max(column - y.size() + 1, 0); i <= last; ++i) {
        const DoubleWord product = DoubleWord{a[i]} * b[column - i];
        sum += product;
        overflow += sum < product;
      }
      words[column - skipped] = static_cast<Word>(sum);
      sum = sum >> WORD_BITS | DoubleWord{overflow} << WORD_BITS;
    }
    return cut(words, size - skipped, x.place() + y.place() + skipped,
               x.is_negative() != y.is_negative());
  }

  LongFloat divide(const LongFloat& x, Word divisor) {
    if (x.is_zero()) return {};
    const int size = words_ + 1;
    const std::int64_t lowest = x.end() - size;
    Word words[MOST_WORDS + 1], rest = 0;
    for (int i = size - 1; i >= 0; --i) {
      const DoubleWord dividend = DoubleWord{rest} << WORD_BITS | x.word_at(lowest + i);
      words[i] = static_cast<Word>(dividend / divisor);
      rest = static_cast<Word>(dividend) - words[i] * divisor;
    }
    if (rest || x.place() < lowest) lose_below(lowest);
    return cut(words, size, lowest, x.is_negative());
  }

 private:
  void lose_below(std::int64_t place) { error_ += Magnitude(1, WORD_BITS * place); }

  // Turns a negative number in two's complement into its size.
  static void complement(Word* words, int size) {
    bool carry = true;
    for (int i = 0; i < size; ++i) {
      words[i] = ~words[i] + carry;
      carry = carry && words[i] == 0;
    }
  }

  int words_;
  Magnitude error_;
};

}  // namespace ffi::transport::FFI_TARGET
