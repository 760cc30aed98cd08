// The walls at a point and on a line, accurately enough to tell their signs very close to them.
#pragma once
#include <cmath>
#include <vector>

#include "data.hpp"

namespace ffi::transport {

constexpr double UNIT_ROUNDOFF = 0x1p-53;
constexpr double UNDERFLOW_ERROR = 0x1p-900;  // far above the slow subnormal numbers

// The real number high + low, with a bound on its error.
//
// The bound follows the roundings that do occur, so (4 + 1e-60) - 4 has a sign.
struct TrackedSum {
  double high = 0, low = 0, error = 0;

  // The exact sum of two doubles (Knuth, The Art of Computer Programming II, Sec. 4.2.2).
  static TrackedSum of(double a, double b, double error = 0) {
    const double sum = a + b, part = sum - a;
    return {sum, (a - (sum - part)) + (b - part), error};
  }

  bool has_sign() const { return std::abs(high) > 4 * error; }
  double largest() const { return std::abs(high) + error; }
};

inline TrackedSum operator-(const TrackedSum& a) { return {-a.high, -a.low, a.error}; }

inline TrackedSum operator+(const TrackedSum& a, const TrackedSum& b) {
  const TrackedSum top = TrackedSum::of(a.high, b.high);
  const double rounding =
      3 * UNIT_ROUNDOFF * (std::abs(top.low) + std::abs(a.low) + std::abs(b.low));
  return TrackedSum::of(top.high, top.low + (a.low + b.low), a.error + b.error + rounding);
}

inline TrackedSum operator*(const TrackedSum& a, const TrackedSum& b) {
  const double top = a.high * b.high, rest = std::fma(a.high, b.high, -top);
  const double left = a.high * b.low, right = a.low * b.high;
  double error = a.error * b.largest() + b.error * std::abs(a.high) +
                 5 * UNIT_ROUNDOFF * (std::abs(rest) + std::abs(left) + std::abs(right));
  if (a.largest() != 0 && b.largest() != 0) error += UNDERFLOW_ERROR;
  return TrackedSum::of(top, rest + (left + right), error);
}

// The walls alone, as polynomials in the variables. Each variable and each term has a binary
// exponent of its own, so their sizes do not matter.
class WallTable {
 public:
  explicit WallTable(const System& system);

  int size() const { return static_cast<int>(walls_.size()); }
  int degree(int wall) const { return walls_[wall].degree; }
  // The power of the scale that a wall gains, if the system has weights.
  int dimension(int wall) const { return walls_[wall].dimension; }

  // The monomials as polynomials in τ on the line end + τ·(start - end).
  struct Line {
    bool is_point = false;
    std::vector<TrackedSum> coefficients;
    Indices exponents;
  };
  Line line(const std::vector<double>& start, const std::vector<TrackedSum>& end) const;
  Line line_at(const std::vector<TrackedSum>& point) const { return line({}, point); }

  // Sets a wall's coefficients of τ^0, τ^1, ..., divided by the power of 2 that it returns.
  int restrict_to(const Line& line, int wall, std::vector<TrackedSum>& coefficients) const;

 private:
  struct Node {  // a monomial
    int earlier, variable, degree, dimension;
    int place;  // of its first coefficient on a line
  };
  struct Term {
    int node, exponent;
    TrackedSum mantissa;
  };
  struct Wall {
    int degree = 0, dimension = 0;
    std::vector<Term> terms;
  };

  int node_of(const System& system, int monomial, Indices& known);

  std::vector<Node> nodes_;
  std::vector<Wall> walls_;
};

}  // namespace ffi::transport
