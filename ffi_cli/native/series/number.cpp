#include "number.hpp"

#include <cmath>
#include <utility>

#include "common/processor.hpp"

namespace ffi {

void accumulate_portable(const Product* products, Size count, Digit* columns, int top, int width) {
  accumulate(products, count, columns, top, width);
}

namespace {

void require_exponent(int exponent) {
  if (exponent > LARGEST_EXPONENT || exponent < -LARGEST_EXPONENT) {
    throw std::overflow_error("a number lies beyond 1e±80000000");
  }
}

double largest_part(const Digit& digit) {
  double largest = 0;
  for (int lane = 0; lane < LANES; ++lane) {
    largest = std::max({largest, std::abs(digit.re[lane]), std::abs(digit.im[lane])});
  }
  return largest;
}

// Divides by DIGIT_BITS, and rounds down.
int floor_digits(int bits) { return bits >= 0 ? bits / DIGIT_BITS : -1 - (-1 - bits) / DIGIT_BITS; }

// Makes a number of columns that have had their carries, and of which the first belongs to
// BASE^top. Zeros at both ends are dropped, and so are digits beyond the precision.
Number from_columns(const Digit* first, const Digit* end, int top, int bits) {
  Number result;
  result.bits = bits;
  for (; first < end && largest_part(*first) == 0; ++first) --top;
  end = first + std::min<ptrdiff_t>(end - first, bits / DIGIT_BITS + 2);
  while (first < end && largest_part(end[-1]) == 0) --end;
  if (first >= end) return result;
  require_exponent(top);
  result.digits.assign(first, end);
  result.exponent = top;
  const int leading_bits = 32 - __builtin_clz(u32(largest_part(*first)));
  result.magnitude = top * DIGIT_BITS + leading_bits;
  return result;
}

// The digit at this position of an integer. Only the highest one carries the sign.
double digit_of(std::string_view bytes, int position, bool highest) {
  const Size start = Size(position) * DIGIT_BITS;
  const u8 filler = !bytes.empty() && std::int8_t(bytes.back()) < 0 ? 0xFF : 0;  // the sign
  u32 word = 0;
  for (Size k = 0; k < 4; ++k) {
    const Size at = start / 8 + k;
    word |= u32(at < bytes.size() ? u8(bytes[at]) : filler) << (8 * k);
  }
  const double digit = (word >> (start % 8)) % (1 << DIGIT_BITS);
  return highest && filler ? digit - BASE : digit;
}

int digits_in(std::string_view bytes) { return int(bytes.size()) * 8 / DIGIT_BITS + 1; }

const Number ONE = small_integer(1, 0), MINUS_ONE = small_integer(-1, 0);

// Inverts in doubles. That is good to 40 bits in a lane that is not much smaller than the others.
Number rough_reciprocal(const Number& x) {
  constexpr int READ = 12, WRITTEN = 16;  // digits
  Digit columns[WRITTEN] = {};
  for (int lane = 0; lane < LANES; ++lane) {
    double re = 0, im = 0;
    for (int k = std::min<int>(READ, x.digits.size()) - 1; k >= 0; --k) {
      re = re / BASE + x.digits[k].re[lane];
      im = im / BASE + x.digits[k].im[lane];
    }
    // Volatile, so that no compiler fuses the sum, and all processors get the same digits.
    const volatile double re_squared = re * re, im_squared = im * im;
    const double norm = re_squared + im_squared;
    if (norm == 0) throw DivisionByZero();
    re = std::ldexp(re / norm, -READ * DIGIT_BITS);
    im = std::ldexp(-im / norm, -READ * DIGIT_BITS);
    for (Digit& column : columns) {
      column.re[lane] = std::round(re);
      column.im[lane] = std::round(im);
      re = (re - column.re[lane]) * BASE;
      im = (im - column.im[lane]) * BASE;
    }
  }
  return from_columns(columns, columns + WRITTEN, READ - x.exponent, x.bits);
}

// Spares each operator the allocation of its own columns.
ProductSum& scratch_sum() {
  thread_local ProductSum sum;
  return sum;
}

}  // namespace

Number small_integer(int value, int bits) {
  Digit columns[2] = {};
  columns[1].re += double(value);
  carry(columns, 2);
  return from_columns(columns, columns + 2, 1, bits);
}

Number from_integer(std::string_view bytes, int bits) {
  const int size = digits_in(bytes), width = std::min(size, bits / DIGIT_BITS + 4) + 1;
  std::vector<Digit> columns(width);
  for (int c = 1; c < width; ++c) columns[c].re += digit_of(bytes, size - c, c == 1);
  carry(columns.data(), width);
  return from_columns(columns.data(), columns.data() + width, size, bits);
}

Number from_parts(const std::vector<std::string_view>& parts, int exponent, int bits) {
  require(parts.size() == 2 * LANES, "a number has eight parts");
  require(0 < bits && bits <= MOST_BITS, "the precision must lie between 1 and MOST_BITS");
  require_exponent(exponent);
  int size = 0;
  for (auto part : parts) size = std::max(size, digits_in(part));
  std::vector<Digit> columns(size + 1);
  for (int c = 1; c <= size; ++c) {
    for (int lane = 0; lane < LANES; ++lane) {
      columns[c].re[lane] = digit_of(parts[lane], size - c, c == 1);
      columns[c].im[lane] = digit_of(parts[LANES + lane], size - c, c == 1);
    }
  }
  carry(columns.data(), size + 1);
  return from_columns(columns.data(), columns.data() + size + 1, size + exponent, bits);
}

void ProductSum::add(const Number& x) { add(ONE, x); }
void ProductSum::subtract(const Number& x) { add(MINUS_ONE, x); }

Number ProductSum::take(int peak, int bits) {
  // Two columns above the products take the carries. The last column holds only rounding errors.
  const int bottom = floor_digits(peak - bits) - 1;
  int top = bottom;
  for (const Product& product : products_) top = std::max(top, product.position + 2);
  const int width = top - bottom + 1;
  columns_.assign(width, Digit{});
  const auto kernel = fastest(accumulate_portable, ON_X86(accumulate_avx2));
  kernel(products_.data(), products_.size(), columns_.data(), top, width);
  products_.clear();
  return from_columns(columns_.data(), columns_.data() + width - 1, top, bits);
}

Number ProductSum::take_and_forget() {
  return take(std::exchange(peak_, NO_MAGNITUDE), std::exchange(bits_, 0));
}

Number operator-(Number x) {
  for (Digit& digit : x.digits) digit = {-digit.re, -digit.im};
  return x;
}

Number operator+(const Number& x, const Number& y) {
  ProductSum& sum = scratch_sum();
  sum.add(x);
  sum.add(y);
  return sum.take_and_forget();
}

Number operator-(const Number& x, const Number& y) {
  ProductSum& sum = scratch_sum();
  sum.add(x);
  sum.subtract(y);
  return sum.take_and_forget();
}

Number operator*(const Number& x, const Number& y) {
  ProductSum& sum = scratch_sum();
  sum.add(x, y);
  return sum.take_and_forget();
}

// Each of Newton's steps doubles the number of correct bits.
Number reciprocal(const Number& x) {
  Number result = rough_reciprocal(x);
  for (int good = 20; good < x.bits; good *= 2) {
    const Number error = ONE - x * result;
    result = result + result * error;
    if (2 * error.magnitude < -x.bits) break;
  }
  return result;
}

}  // namespace ffi
