#include "pieces.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <stdexcept>

#include "reading.hpp"

namespace ffi::transport {
namespace {

constexpr int LONGEST_FIT = 64, HIGHEST_POWER = 64, HEAVIEST = 1000;
constexpr double U = UNIT_ROUNDOFF;
constexpr double LIBRARY_ROUNDING = 4 * U;  // of std::log and std::pow
constexpr double SECOND_ORDER = 1.001;      // covers the products of errors below MOST_BLUR
constexpr double MOST_BLUR = 1e-9;          // the relative error of a distance

void require(bool holds) {
  if (!holds) throw std::invalid_argument("the evaluator's stored pieces are damaged");
}

double finite(Reader& reader) {
  const double value = reader.real();
  require(std::isfinite(value));
  return value;
}

int sign(Reader& reader) {
  const int value = reader.between(-1, 1);
  require(value != 0);
  return value;
}

// Its relative error is at most |exponent| roundings.
double whole_power(double x, int exponent) {
  double power = 1;
  for (int left = std::abs(exponent); left > 0; --left) power *= x;
  return exponent < 0 ? 1 / power : power;
}

// A power that is nearly too large for doubles may be the inverse of a subnormal number.
bool is_in_range(double power) { return power > 0x1p-1000 && power < 0x1p1000; }

// The product with a positive factor that has a relative error. An exact zero stays one.
PieceValue times(const PieceValue& x, double factor, double relative_error) {
  const double size = std::abs(x.re) + std::abs(x.im);
  if (size + x.error == 0) return x;
  const double error = (x.error + relative_error * size) * factor;
  return {x.re * factor, x.im * factor, error * SECOND_ORDER + UNDERFLOW_ERROR};
}

// Multiplies a series in ε by exp(rate·ε), where the rate has an error of its own.
void times_exponential(PieceValue* series, int orders, double rate, double rate_error) {
  const double largest_rate = std::abs(rate) + rate_error;
  for (int order = orders - 1; order > 0; --order) {
    // Horner's scheme for Σ_j rate^j/j!·series[order - j], from the lowest order up.
    PieceValue sum = series[0];
    for (int j = order; j > 0; --j) {
      const PieceValue& next = series[order - j + 1];
      const double share = 1.0 / j, factor = rate * share;
      const double size = std::abs(sum.re) + std::abs(sum.im);
      const double error = sum.error * largest_rate + size * (rate_error + 3 * U * largest_rate);
      sum.re = sum.re * factor + next.re;
      sum.im = sum.im * factor + next.im;
      sum.error = error * share + next.error + U * (std::abs(sum.re) + std::abs(sum.im));
    }
    series[order] = sum;
  }
}

}  // namespace

Pieces::Pieces(const Recipe& recipe, int anchors, const std::vector<unsigned char>& bytes) {
  Reader reader(bytes.data(), bytes.size());
  x_ = reader.between(-1, recipe.system.inputs - 1);
  y_ = reader.between(-1, recipe.system.inputs - 1);
  x_weight_ = reader.between(-HEAVIEST, HEAVIEST);
  y_weight_ = reader.between(-HEAVIEST, HEAVIEST);
  require(y_ < 0 || (y_weight_ != 0 && x_weight_ % y_weight_ == 0));
  Indices used{x_, y_}, variables = recipe.system.variables;
  used.erase(std::remove(used.begin(), used.end(), -1), used.end());
  require(std::is_permutation(used.begin(), used.end(), variables.begin(), variables.end()));
  for (const Sum& sum : recipe.sums) {
    const int orders = sum.last - sum.first + 1;
    scalings_.push_back({sum.first_place, orders, finite(reader), finite(reader)});
  }
  for (int left = reader.length(); left > 0; --left) {
    pieces_.push_back(read_piece(reader, anchors, recipe.sum_orders));
  }
  reader.finish();
}

Pieces::Piece Pieces::read_piece(Reader& reader, int anchors, int orders) const {
  Piece piece;
  piece.anchor = reader.between(0, anchors - 1);
  piece.sign = sign(reader);
  piece.side = sign(reader);
  piece.unit = reader.between(-1, std::max(x_, y_));
  require(piece.unit == y_ || (y_ >= 0 && x_ >= 0 && piece.unit == x_ && x_weight_ != 0));
  piece.origin = {finite(reader), finite(reader)};
  for (double* each : {&piece.near, &piece.far, &piece.centre, &piece.half_width}) {
    *each = finite(reader);
    require(*each > 0);
  }
  require(std::abs(piece.origin.low) <= U * std::abs(piece.origin.high) && piece.near < piece.far);
  for (const double end : {piece.near, piece.far}) {
    require(std::abs(std::log(end / piece.centre)) < piece.half_width);
  }
  for (int order = 0; order < orders; ++order) {
    piece.fits.push_back(read_fit(reader, piece.coefficients));
    piece.length = std::max(piece.length, piece.fits.back().length);
  }
  return piece;
}

// The recurrence leaves an error below 1.5·n² roundings in T_n. Since the sum starts at the highest
// n, that term meets n + 1 additions, besides its product and the rounding of its coefficient.
Pieces::Fit Pieces::read_fit(Reader& reader, std::vector<double>& coefficients) {
  Fit fit{reader.between(-HIGHEST_POWER, HIGHEST_POWER), static_cast<int>(coefficients.size()),
          reader.between(0, LONGEST_FIT), finite(reader), 0};
  require(fit.error >= 0);
  for (int n = 0; n < fit.length; ++n) {
    const double re = finite(reader), im = finite(reader), size = std::hypot(re, im);
    coefficients.insert(coefficients.end(), {re, im});
    fit.error += U * (1.5 * n * n + n + 3) * size;
    fit.steepness += n * n * size;
  }
  return fit;
}

TrackedSum Pieces::ratio_at(const Point& point) const {
  if (x_ < 0) return {1};
  TrackedSum above = tracked_input(point, x_), below{1};
  const int k = y_ < 0 ? 0 : x_weight_ / y_weight_;
  if (k == 0) return above;
  const TrackedSum y = tracked_input(point, y_), size = y.high < 0 ? -y : y;
  TrackedSum& side = k > 0 ? below : above;
  for (int left = std::abs(k); left > 0; --left) side = side * size;
  const double quotient = above.high / below.high;
  const TrackedSum rest = above + TrackedSum{-quotient} * below;
  const double error = (rest.error + 4 * U * std::abs(rest.high)) / below.high;
  return TrackedSum::of(quotient, rest.high / below.high, error);
}

int Pieces::evaluate(const Point& point, std::vector<PieceValue>& sums) const {
  const double y = y_ < 0 ? 1 : point.rounded[y_];
  if (!std::isnormal(y)) return -1;
  const TrackedSum ratio = ratio_at(point);
  for (const Piece& piece : pieces_) {
    const double offset = (ratio.high - piece.origin.high) + (ratio.low - piece.origin.low);
    const double distance = piece.side * offset;
    if (!(piece.near <= distance && distance <= piece.far) || piece.sign * y < 0) continue;
    const TrackedSum exact = ratio + -piece.origin;
    if (!interpolate(piece, piece.side < 0 ? -exact : exact, sums)) return -1;
    const int weight = piece.unit == y_ ? y_weight_ : x_weight_;
    if (piece.unit >= 0 && !restore_scale(tracked_input(point, piece.unit), weight, sums))
      return -1;
    const auto is_finite = [](const PieceValue& x) { return std::isfinite(x.re + x.im + x.error); };
    return std::all_of(sums.begin(), sums.end(), is_finite) ? piece.anchor : -1;
  }
  return -1;
}

bool Pieces::interpolate(const Piece& piece, const TrackedSum& distance,
                         std::vector<PieceValue>& sums) {
  const double u = distance.high / piece.centre, blur = distance.error / distance.high + 2 * U;
  const double t = std::log(u) / piece.half_width;
  if (!(blur < MOST_BLUR && std::abs(t) <= 1)) return false;
  const double t_error = blur / piece.half_width + (LIBRARY_ROUNDING + U) * std::abs(t);
  std::array<double, LONGEST_FIT> chebyshev;
  chebyshev[0] = 1;
  chebyshev[1] = t;
  for (int n = 2; n < piece.length; ++n) chebyshev[n] = 2 * t * chebyshev[n - 1] - chebyshev[n - 2];

  sums.resize(piece.fits.size());
  for (std::size_t order = 0; order < sums.size(); ++order) {
    const Fit& fit = piece.fits[order];
    const double* coefficients = piece.coefficients.data() + fit.first;
    double re = 0, im = 0;
    for (int n = fit.length - 1; n >= 0; --n) {
      re += coefficients[2 * n] * chebyshev[n];
      im += coefficients[2 * n + 1] * chebyshev[n];
    }
    const double factor = whole_power(u, fit.power);
    if (!is_in_range(factor)) return false;
    const double rounding = std::abs(fit.power) * (blur + 2 * U);
    sums[order] = times({re, im, fit.error + fit.steepness * t_error}, factor, rounding);
  }
  return true;
}

// The errors include the unit's remainder, and the rounding of the degree and the slope.
bool Pieces::restore_scale(const TrackedSum& unit, int weight,
                           std::vector<PieceValue>& sums) const {
  if (!std::isnormal(unit.high)) return false;
  const double size = std::abs(unit.high), logarithm = std::log(size);
  const double blur = (std::abs(unit.low) + unit.error) / size;
  const double logarithm_error = blur + (LIBRARY_ROUNDING + 3 * U) * std::abs(logarithm);
  for (const Scaling& sum : scalings_) {
    PieceValue* series = sums.data() + sum.first_place;
    const double degree = sum.degree / weight, slope = sum.slope / weight;
    times_exponential(series, sum.orders, slope * logarithm, std::abs(slope) * logarithm_error);

    const bool is_whole = std::abs(degree) <= HIGHEST_POWER && degree == static_cast<int>(degree);
    const double factor =
        is_whole ? whole_power(size, static_cast<int>(degree)) : std::pow(size, degree);
    if (!is_in_range(factor)) return false;
    const double rounding = U + (is_whole ? (U + blur) * std::abs(degree)
                                          : LIBRARY_ROUNDING + std::abs(degree) * logarithm_error);
    for (int n = 0; n < sum.orders; ++n) series[n] = times(series[n], factor, rounding);
  }
  return true;
}

}  // namespace ffi::transport
