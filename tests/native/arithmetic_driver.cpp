// Runs single operations of the transport's arithmetic for the tests, one for each line of input.
//
// A line starts with the operation and the bits, of which 53 means doubles. An integer is written
// as its sign, the number of its 32-bit words, and those words. Answers are exact.
#include <cstdio>
#include <cstdlib>
#include <iostream>
#include <string>

#include "target.hpp"

// The wider instructions are switched on as in kernel_wide.cpp.
#if defined(FFI_WIDE) && defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#elif defined(FFI_WIDE)
#pragma GCC target("avx2,fma")
#endif

#include "long_nodes.hpp"
#include "polynomials.hpp"

using namespace ffi::transport;
using namespace ffi::transport::FFI_TARGET;

namespace {

std::string read_word() {
  std::string word;
  std::cin >> word;
  return word;
}

int read_int() { return std::atoi(read_word().c_str()); }
double read_double() { return std::strtod(read_word().c_str(), nullptr); }

Integer read_integer() {
  Integer x{read_int() < 0, {}};
  x.words.resize(read_int());
  for (std::uint32_t& word : x.words) std::cin >> word;
  return x;
}

Fraction read_fraction() { return {read_integer(), read_integer(), read_double(), read_double()}; }

Ball read_ball(Doubles) { return {read_double(), read_double(), read_double()}; }

LongBall read_ball(Longs longs) {
  return longs.number(StoredNumber{read_integer(), read_integer(), read_int(), read_int()});
}

void write(const Ball& x) { std::printf("%a %a %a;", x.re, x.im, x.error); }

void write(const LongBall& x) {
  for (const LongFloat* part : {&x.re, &x.im}) {
    std::printf("%s0x0", part->is_negative() ? "-" : "");
    for (int i = part->size() - 1; i >= 0; --i) std::printf("%016llx", 0ull + part->words()[i]);
    std::printf("p%lld ", 64ll * part->place());
  }
  const long long top = x.error.is_zero() || !x.is_finite() ? 0 : x.error.top();
  if (x.is_finite())
    std::printf("0x%llxp%lld;", 0ull + Word(x.error.in_units_of(top - 53)), top - 53);
  if (!x.is_finite()) std::printf("inf;");
}

template <class Arithmetic>
void polynomials(Arithmetic arithmetic) {
  PolynomialTable table;
  Point point;
  table.inputs = read_int();
  for (int i = 0; i < table.inputs; ++i) {
    point.exact.push_back(read_fraction());
    point.rounded.push_back(point.exact[i].rounded);
    point.remainders.push_back(point.exact[i].remainder);
  }
  if (read_word() == "doubles") point.exact.clear();
  table.monomials.resize(read_int());
  for (Monomial& monomial : table.monomials) monomial = {read_int(), read_int()};
  table.polynomials.resize(read_int());
  for (Polynomial& polynomial : table.polynomials) {
    for (int terms = read_int(); terms > 0; --terms) {
      polynomial.monomials.push_back(read_int());
      polynomial.coefficients.push_back(read_fraction());
    }
  }
  std::vector<typename Arithmetic::Number> values;
  PolynomialValues<Arithmetic>(table, arithmetic).evaluate(point, values);
  for (const auto& value : values) write(value);
}

template <class Arithmetic>
void scalars(const std::string& name, Arithmetic arithmetic) {
  if (name == "polynomials") return polynomials(arithmetic);
  if (name == "fraction") return write(arithmetic.number(read_fraction()));
  const auto x = read_ball(arithmetic);
  if (name == "add") write(x + read_ball(arithmetic));
  if (name == "subtract") write(x - read_ball(arithmetic));
  if (name == "multiply") write(x * read_ball(arithmetic));
  if (name == "divide") write(x / read_ball(arithmetic));
  if (name == "power") write(power(x, read_int()));
  if (name == "sqrt") write(sqrt(x));
  if (name == "sqrt_below") write(sqrt_below(x));
  if (name == "log_below") write(log_below(x));
  if (name == "exp") write(exp(x));
  if (name == "sign") write(arithmetic.number(1.0 * x.sign()));
  if (name == "stored") write(Longs(4000).number(arithmetic.stored(x)));
  if (name == "stored_doubles") write(Doubles().number(arithmetic.stored(x)));
}

// Works on a list of vectors, which starts with the nodes. Each operation appends one.
class Nodes {
 public:
  Nodes(Longs longs, int count) : longs_(longs), rule_(longs, count) {}

  void run() {
    append(rule_.positions());
    for (std::string name; (name = read_word()) != "end"; append(out_)) {
      if (name == "fill") rule_.fill(read_ball(Longs(5000)), out_);
      if (name == "invert") rule_.invert(list_[read_int()], out_, scratch_);
      if (name == "root") rule_.square_root(list_[read_int()], out_, scratch_);
      if (name == "combine") combine();
      if (name == "products") products();
      if (name == "integrate") integrate();
    }
  }

 private:
  void append(const LongValues& x) {
    list_.push_back(x);
    const std::array<double, 4> sizes = rule_.sizes(x);
    for (int node = 0; node < rule_.count(); ++node) {
      LongBall value = rule_.at(x, node);
      value.error = x.error;
      write(value);
      const std::complex<double> rounded = rule_.rounded(x, node);
      write(Ball{rounded.real(), rounded.imag(), sizes[4 * node / rule_.count()]});
    }
  }

  void combine() {
    std::vector<LongScalar> factors(read_int());
    std::vector<LongRule::ScaledTerm> terms;
    for (LongScalar& factor : factors) {
      factor = LongRule::scalar(longs_, read_ball(Longs(5000)));
      terms.emplace_back(&factor, &list_[read_int()]);
    }
    rule_.combine(terms.data(), terms.size(), out_, scratch_);
  }

  void products() {
    std::vector<LongRule::ProductTerm> terms(read_int());
    for (auto& term : terms) term = {&list_[read_int()], &list_[read_int()]};
    rule_.sum_of_products(terms.data(), terms.size(), out_, scratch_);
  }

  // The end value is written twice, the second time as it is found without the nodes' values.
  void integrate() {
    const LongValues& f = list_[read_int()];
    const LongBall start = read_ball(longs_);
    for (LongValues* out : std::array<LongValues*, 2>{&out_, nullptr}) {
      LongBall value = start;
      const LongRule::Integral integral = rule_.integrate(f, value, out, scratch_);
      value.error = Magnitude(integral.rounding, -longs_.bits());
      write(value);
      write(Ball{integral.tail});
    }
  }

  Longs longs_;
  LongRule rule_;
  LongRule::Scratch scratch_;
  std::vector<LongValues> list_;
  LongValues out_;
};

}  // namespace

int main() {
  for (std::string name; std::cin >> name; std::printf("\n")) {
    const int bits = read_int();
    if (name == "nodes") {
      Nodes(Longs(bits), read_int()).run();
    } else if (bits == 53) {
      scalars(name, Doubles());
    } else {
      scalars(name, Longs(bits));
    }
  }
}

#if defined(FFI_WIDE) && defined(__clang__)
#pragma clang attribute pop
#endif
