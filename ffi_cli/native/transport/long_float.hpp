// Real numbers with many digits, from which long_ball.hpp makes complex ones with error bounds.
//
// A number is an integer times a power of 2^64, so that no operation shifts bits. The operations
// are in long_rounding.hpp.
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
  static constexpr int NEAR_WORDS = 6;  // So many need no memory from the heap.

  LongFloat() = default;
  LongFloat(const LongFloat& other) { *this = other; }
  LongFloat(LongFloat&&) = default;
  LongFloat& operator=(LongFloat&&) = default;

  LongFloat& operator=(const LongFloat& other) {
    if (other.size_ > NEAR_WORDS) store_far(other.far_.get(), other.size_);
    near_ = other.near_;
    end_ = other.end_;
    size_ = other.size_;
    is_negative_ = other.is_negative_;
    return *this;
  }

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
    end_ = size ? place + size : 0;
    for (; size > 0 && words[0] == 0; --size) ++words;
    size_ = size;
    is_negative_ = is_negative && size;
    for (int i = 1; i <= NEAR_WORDS; ++i) near_[NEAR_WORDS - i] = i <= size ? words[size - i] : 0;
    if (size > NEAR_WORDS) store_far(words, size);
  }

  // The same without a branch, for a few words of which the highest is not zero.
  template <int SIZE>
  static LongFloat from_words(const Word* words, std::int64_t end, bool is_negative) {
    LongFloat result;
    for (int i = 1; i <= SIZE; ++i) {
      result.near_[NEAR_WORDS - i] = words[SIZE - i];
      result.size_ = words[SIZE - i] ? i : result.size_;
    }
    result.end_ = end;
    result.is_negative_ = is_negative;
    return result;
  }

  // The highest words, lowest first and filled up with zeros. There are at most NEAR_WORDS.
  const Word* highest(int count) const { return near_.data() + NEAR_WORDS - count; }

  const Word* words() const { return size_ > NEAR_WORDS ? far_.get() : highest(size_); }
  int size() const { return size_; }
  std::int64_t place() const { return end_ - size_; }  // of the lowest word
  std::int64_t end() const { return end_; }            // the place above the highest word
  bool is_zero() const { return size_ == 0; }
  bool is_negative() const { return is_negative_; }
  void negate() { is_negative_ = !is_negative_ && size_; }

  Word word_at(std::int64_t place) const {
    return place >= end_ - size_ && place < end_ ? words()[place - end_ + size_] : 0;
  }

  // Unless the number is zero, its size is less than 2^top(), and at least half of that.
  std::int64_t top() const { return size_ ? WORD_BITS * end_ - __builtin_clzll(*highest(1)) : 0; }

  // The size of the number divided by 2^(64·end()), to the accuracy of a double.
  double leading() const {
    const Word first = highest(2)[1], second = highest(2)[0];
    const auto upper = static_cast<std::int64_t>(first >> 11),
               lower = static_cast<std::int64_t>(first & 0x7ff);
    return upper * 0x1p-53 + (lower * 0x1p-64 + static_cast<std::int64_t>(second >> 1) * 0x1p-127);
  }

  // The number divided by 2^exponent, as a double.
  double in_units_of(std::int64_t exponent) const {
    const std::int64_t shift = WORD_BITS * end_ - exponent;
    const double value = is_negative_ ? -leading() : leading();
    if (std::abs(shift) < 900) return value * power_of_two(static_cast<int>(shift));
    return std::ldexp(value, static_cast<int>(std::clamp<std::int64_t>(shift, -2000, 2000)));
  }

  Magnitude magnitude() const { return Magnitude(leading() * UPWARD, WORD_BITS * end_); }

 private:
  [[gnu::noinline]] void store_far(const Word* words, int size) {
    Word* copy = new Word[size];
    std::memcpy(copy, words, size * sizeof(Word));
    far_.reset(copy);
  }

  std::array<Word, NEAR_WORDS> near_{};  // the highest words
  std::unique_ptr<Word[]> far_;          // all words, if they are more than those
  std::int64_t end_ = 0;
  int size_ = 0;  // up to the lowest word that is not zero
  bool is_negative_ = false;
};

inline LongFloat operator-(LongFloat x) {
  x.negate();
  return x;
}

}  // namespace ffi::transport::FFI_TARGET
