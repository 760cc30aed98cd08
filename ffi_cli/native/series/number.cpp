#include "number.hpp"

#include <cmath>
#include <cstdlib>
#include <stdexcept>

namespace ffi {

void accumulate_portable(const Product* products, size_t count, Digit* columns, int top,
                         int width) {
  accumulate(products, count, columns, top, width);
}

namespace {

auto fastest_accumulate() {
#ifdef FFI_AVX2
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
      !std::getenv("FFI_PORTABLE"))
    return accumulate_avx2;
#endif
  return accumulate_portable;
}

const auto ACCUMULATE = fastest_accumulate();

double largest_part(const Digit& digit) {
  double largest = 0;
  for (int lane = 0; lane < LANES; ++lane)
    largest = std::max({largest, std::abs(digit.re[lane]), std::abs(digit.im[lane])});
  return largest;
}

int floor_digits(int bits) { return bits >= 0 ? bits / DIGIT_BITS : -1 - (-1 - bits) / DIGIT_BITS; }

// The columns have had their carries. Zeros at both ends go, and digits beyond the precision.
Number from_columns(const Digit* first, const Digit* end, int top, int bits) {
  Number result;
  result.bits = bits;
  for (; first < end && largest_part(*first) == 0; ++first) --top;
  end = first + std::min<ptrdiff_t>(end - first, bits / DIGIT_BITS + 2);
  while (first < end && largest_part(end[-1]) == 0) --end;
  if (first >= end) return result;
  result.digits.assign(first, end);
  result.exponent = top;
  result.magnitude = top * DIGIT_BITS + 32 - __builtin_clz(unsigned(largest_part(*first)));
  return result;
}

// The digit at this position of an integer. Only the highest one carries the sign.
double digit_of(std::string_view bytes, int position, bool highest) {
  const size_t start = size_t(position) * DIGIT_BITS;
  const uint8_t filler = !bytes.empty() && int8_t(bytes.back()) < 0 ? 0xff : 0;
  uint32_t word = 0;
  for (size_t k = 0; k < 4; ++k) {
    const size_t at = start / 8 + k;
    word |= uint32_t(at < bytes.size() ? uint8_t(bytes[at]) : filler) << 8 * k;
  }
  const double digit = word >> start % 8 & ((1 << DIGIT_BITS) - 1);
  return highest && filler ? digit - BASE : digit;
}

int digits_in(std::string_view bytes) { return int(bytes.size()) * 8 / DIGIT_BITS + 1; }

const Number ONE = small_integer(1, 0), MINUS_ONE = small_integer(-1, 0);

// Good to 40 bits in a lane that is not much smaller than the others.
Number rough_reciprocal(const Number& x) {
  constexpr int READ = 12, WRITTEN = 16;
  Digit columns[WRITTEN] = {};
  for (int lane = 0; lane < LANES; ++lane) {
    double re = 0, im = 0;
    for (int k = std::min<int>(READ, x.digits.size()) - 1; k >= 0; --k) {
      re = re / BASE + x.digits[k].re[lane];
      im = im / BASE + x.digits[k].im[lane];
    }
    const double norm = re * re + im * im;
    if (norm == 0) throw std::domain_error("division by zero");
    double parts[] = {re / norm, -im / norm};
    for (double& part : parts) part = std::ldexp(part, -READ * DIGIT_BITS);
    for (Digit& column : columns) {
      column.re[lane] = std::round(parts[0]);
      column.im[lane] = std::round(parts[1]);
      parts[0] = (parts[0] - column.re[lane]) * BASE;
      parts[1] = (parts[1] - column.im[lane]) * BASE;
    }
  }
  return from_columns(columns, columns + WRITTEN, READ - x.exponent, x.bits);
}

Sum& scratch_sum() {
  thread_local Sum sum;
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
  if (parts.size() != 2 * LANES || bits > MOST_BITS)
    throw std::invalid_argument("a number has eight parts and a limited precision");
  int size = 0;
  for (auto part : parts) size = std::max(size, digits_in(part));
  std::vector<Digit> columns(size + 1);
  for (int c = 1; c <= size; ++c)
    for (int lane = 0; lane < LANES; ++lane) {
      columns[c].re[lane] = digit_of(parts[lane], size - c, c == 1);
      columns[c].im[lane] = digit_of(parts[LANES + lane], size - c, c == 1);
    }
  carry(columns.data(), size + 1);
  return from_columns(columns.data(), columns.data() + size + 1, size + exponent, bits);
}

void Sum::add(const Number& x) { add(ONE, x); }
void Sum::subtract(const Number& x) { add(MINUS_ONE, x); }

Number Sum::take() {
  // Two columns above the products take the carries. The last column holds only rounding errors.
  const int bottom = floor_digits(peak_ - bits_) - 1;
  int top = bottom;
  for (const Product& product : products_) top = std::max(top, product.position + 2);
  const int width = top - bottom + 1;
  columns_.assign(width, Digit{});
  ACCUMULATE(products_.data(), products_.size(), columns_.data(), top, width);
  products_.clear();
  return from_columns(columns_.data(), columns_.data() + width - 1, top, bits_);
}

Number Sum::take_and_forget() {
  Number result = take();
  peak_ = NO_MAGNITUDE;
  bits_ = 0;
  return result;
}

Number operator-(Number x) {
  for (Digit& digit : x.digits) digit = {-digit.re, -digit.im};
  return x;
}

Number operator+(const Number& x, const Number& y) {
  Sum& sum = scratch_sum();
  sum.add(x);
  sum.add(y);
  return sum.take_and_forget();
}

Number operator-(const Number& x, const Number& y) {
  Sum& sum = scratch_sum();
  sum.add(x);
  sum.subtract(y);
  return sum.take_and_forget();
}

Number operator*(const Number& x, const Number& y) {
  Sum& sum = scratch_sum();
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
