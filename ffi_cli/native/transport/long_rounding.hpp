// The operations on long real numbers. They keep a given number of words, and count what they cut.
//
// A result that fits its words is known to be exact. Up to 320 bits, sums and products have loops
// of a fixed length. Beyond that they follow the operands' lengths, so that short numbers are
// cheap.
#pragma once
#include "long_float.hpp"
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

class Rounding {
 public:
  explicit Rounding(int words) : words_(words) {}

  // A bound on the sum of all errors so far.
  Magnitude error() const { return Magnitude(losses_, WORD_BITS * lost_place_); }

  LongFloat cut(const Word* words, int size, std::int64_t place, bool is_negative) {
    while (size > 0 && words[size - 1] == 0) --size;
    const int dropped = std::max(size - words_, 0);
    Word lost = 0;
    for (int i = 0; i < dropped; ++i) lost |= words[i];
    lose_below(place + dropped, lost);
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
    take_size(words, size, carry < 0);
    return cut(words, size, lowest, carry < 0);
  }

  // The integer times 2^exponent.
  LongFloat integer(const Integer& x, std::int64_t exponent = 0) {
    const int halves = static_cast<int>(x.words.size());
    const int skipped = std::max(halves - 2 * words_ - 2, 0);
    exponent += 32 * std::int64_t{skipped};
    const std::int64_t place = floor_divide(exponent, WORD_BITS);
    lose_below(place + 1, skipped);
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
    switch (fixed_words(x, y)) {
      case 3:
        return add_fixed<3>(x, y, subtract);
      case 4:
        return add_fixed<4>(x, y, subtract);
      case 6:
        return add_fixed<6>(x, y, subtract);
      default:
        return add_any(x, y, subtract);
    }
  }

  LongFloat subtract(const LongFloat& x, const LongFloat& y) { return add(x, y, true); }

  LongFloat multiply(const LongFloat& x, const LongFloat& y) {
    if (x.is_zero() || y.is_zero()) return {};
    switch (fixed_words(x, y)) {
      case 3:
        return multiply_fixed<3>(x, y);
      case 4:
        return multiply_fixed<4>(x, y);
      case 6:
        return multiply_fixed<6>(x, y);
      default:
        return multiply_any(x, y);
    }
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
    lose_below(lowest, rest || x.place() < lowest);
    return cut(words, size, lowest, x.is_negative());
  }

 private:
  // Notes an error of less than one unit at this place, if there was one.
  void lose_below(std::int64_t place, bool is_lost) {
    losses_ += is_lost;
    lost_place_ = std::max(lost_place_, is_lost ? place : NOWHERE);
  }

  // Turns a number in two's complement into its size.
  static void take_size(Word* words, int size, bool is_negative) {
    const Word flip = -Word{is_negative};
    Word carry = is_negative;
    for (int i = 0; i < size; ++i) {
      words[i] = (words[i] ^ flip) + carry;
      carry = words[i] < carry;
    }
  }

  // The fixed length that holds the operands and the result, or 0 if there is none.
  int fixed_words(const LongFloat& x, const LongFloat& y) const {
    const int most = std::max({words_, x.size(), y.size()});
    return most <= 3 ? 3 : most == 4 ? 4 : most <= LongFloat::NEAR_WORDS ? 6 : 0;
  }

  // The product of a and b from the column `skipped` on. What that leaves out is less than one
  // unit, two places higher.
  [[gnu::always_inline]] static void multiply_words(const Word* a, int a_size, const Word* b,
                                                    int b_size, int skipped, Word* words) {
    DoubleWord sum = 0;
#pragma GCC unroll 9
    for (int column = skipped; column < a_size + b_size; ++column) {
      Word overflow = 0;
      const int last = std::min(column, a_size - 1);
      for (int i = std::max(column - b_size + 1, 0); i <= last; ++i) {
        const DoubleWord product = DoubleWord{a[i]} * b[column - i];
        sum += product;
        overflow += sum < product;
      }
      words[column - skipped] = static_cast<Word>(sum);
      sum = sum >> WORD_BITS | DoubleWord{overflow} << WORD_BITS;
    }
  }

  template <int WORDS>
  [[gnu::noinline]] LongFloat multiply_fixed(const LongFloat& x, const LongFloat& y) {
    Word words[WORDS + 3];
    multiply_words(x.highest(WORDS), WORDS, y.highest(WORDS), WORDS, WORDS - 3, words);
    const bool is_full = words[WORDS + 2] != 0;
    const std::int64_t end = x.end() + y.end() - !is_full;
    lose_below(end - WORDS, x.size() + y.size() > WORDS + 3);
    lose_below(end - WORDS, words[0] | words[1] | words[1 + is_full]);
    return LongFloat::from_words<WORDS>(words + 2 + is_full, end,
                                        x.is_negative() != y.is_negative());
  }

  [[gnu::noinline]] LongFloat multiply_any(const LongFloat& x, const LongFloat& y) {
    const int size = x.size() + y.size(), skipped = std::max(size - words_ - 3, 0);
    const std::int64_t lowest = x.place() + y.place() + skipped;
    Word words[MOST_WORDS + 3];
    multiply_words(x.words(), x.size(), y.words(), y.size(), skipped, words);
    lose_below(lowest + 2, skipped);
    return cut(words, size - skipped, lowest, x.is_negative() != y.is_negative());
  }

  // The sum has a spare word at either end.
  template <int WORDS>
  [[gnu::noinline]] LongFloat add_fixed(const LongFloat& x, const LongFloat& y, bool subtract) {
    const bool y_leads = x.end() < y.end();
    const LongFloat &high = y_leads ? y : x, &low = y_leads ? x : y;
    const bool signs_differ = (x.is_negative() != y.is_negative()) != subtract;
    const int shift = static_cast<int>(std::min<std::int64_t>(high.end() - low.end(), WORDS + 1));
    const std::int64_t lowest = high.end() - WORDS - 1;
    lose_below(lowest, low.place() < lowest);

    Word padded[2 * WORDS + 3] = {}, words[WORDS + 2];
    for (int i = 0; i < WORDS; ++i) padded[i + 1] = low.highest(WORDS)[i];
    const Word flip = -Word{signs_differ};
    Word carry = signs_differ;
    for (int i = 0; i < WORDS + 2; ++i) {
      const Word own = i > 0 && i <= WORDS ? high.highest(WORDS)[i - 1] : 0;
      const Word partial = own + (padded[i + shift] ^ flip);
      words[i] = partial + carry;
      carry = (partial < own) | (words[i] < carry);
    }
    const bool has_turned = signs_differ & !carry;
    take_size(words, WORDS + 2, has_turned);
    const bool is_negative = (high.is_negative() != (y_leads && subtract)) != has_turned;
    const bool has_grown = words[WORDS + 1] != 0;
    if ((words[WORDS] | words[WORDS + 1]) == 0) return cut(words, WORDS, lowest, is_negative);
    lose_below(lowest + 1 + has_grown, words[0] | words[has_grown]);
    return LongFloat::from_words<WORDS>(words + 1 + has_grown, high.end() + has_grown, is_negative);
  }

  [[gnu::noinline]] LongFloat add_any(const LongFloat& x, const LongFloat& y, bool subtract) {
    const std::int64_t end = std::max(x.end(), y.end());
    const std::int64_t lowest = std::max(std::min(x.place(), y.place()), end - words_ - 1);
    lose_below(lowest, x.place() < lowest);
    lose_below(lowest, y.place() < lowest);
    const int size = static_cast<int>(end - lowest) + 1;
    const bool signs_differ = (x.is_negative() != y.is_negative()) != subtract;
    Word words[MOST_WORDS + 2];
    SignedDoubleWord carry = 0;
    for (int i = 0; i < size; ++i, carry >>= WORD_BITS) {
      const SignedDoubleWord other = y.word_at(lowest + i);
      carry += x.word_at(lowest + i) + (signs_differ ? -other : other);
      words[i] = static_cast<Word>(carry);
    }
    take_size(words, size, carry < 0);
    return cut(words, size, lowest, x.is_negative() != (carry < 0));
  }

  static constexpr std::int64_t NOWHERE = -(std::int64_t{1} << 36);

  int words_;
  int losses_ = 0;
  std::int64_t lost_place_ = NOWHERE;  // the highest of their places
};

}  // namespace ffi::transport::FFI_TARGET
