// The sums of a system with at most one ratio of scales, as stored pieces of polynomials.
//
// The ratio is r = x/|y|^k, for two inputs x and y. A missing input counts as 1. A piece lies on
// one side of an origin, which is a wall or a pole, at the distances d = ±(r - origin) from `near`
// to `far`. With u = d/centre, it has each order of each sum as
//
//     u^power · Σ_n c_n·T_n(log(u)/half_width),
//
// where T_n are the Chebyshev polynomials. The logarithm lets a few pieces come very close to the
// origin, and the power keeps the relative error small along a piece. These are the values at the
// points where the piece's unit, which is x or y, is ±1. Elsewhere a sum gains the factor
// |unit|^(degree + slope·ε), with degree and slope divided by the unit's weight.
//
// transport/pieces/fitting.py writes the bytes. They are little-endian, with integers of 32 bits
// and IEEE doubles. A missing input, and the unit of a system without a scale, are -1.
//
//     integers   x, y, the weight of x, the weight of y; k is their quotient, or 0 without y
//     doubles    degree and slope of each sum
//     integer    the number of pieces, and for each:
//       integers   an anchor of its region, the sign of y, the side of the origin, the unit
//       doubles    the origin and its remainder, near, far, centre, half_width
//       for each order of each sum:
//         integers   the power, the number of coefficients
//         doubles    the largest error of Σ_n c_n·T_n, then Re c_0, Im c_0, Re c_1, ...
#pragma once
#include <vector>

#include "data.hpp"
#include "tracked_sum.hpp"

namespace ffi::transport {

class Reader;

struct PieceValue {
  double re, im, error;
};

class Pieces {
 public:
  // Damaged bytes raise std::invalid_argument.
  Pieces(const Recipe& recipe, int anchors, const std::vector<unsigned char>& bytes);

  // Gives all orders of all sums in one list. Returns an anchor of the point's region, or -1 if no
  // piece covers the point.
  int evaluate(const Point& point, std::vector<PieceValue>& sums) const;

 private:
  struct Scaling {
    int first_place, orders;
    double degree, slope;
  };
  struct Fit {  // of one order
    int power, first, length;
    double error;      // with all roundings but that of the argument
    double steepness;  // bounds the derivative of Σ_n c_n·T_n
  };
  struct Piece {
    int anchor, sign, side, unit;
    TrackedSum origin;
    double near, far, centre, half_width;
    int length = 0;  // of its longest fit
    std::vector<Fit> fits;
    std::vector<double> coefficients;
  };

  Piece read_piece(Reader& reader, int anchors, int orders) const;
  static Fit read_fit(Reader& reader, std::vector<double>& coefficients);
  TrackedSum ratio_at(const Point& point) const;
  static bool interpolate(const Piece& piece, const TrackedSum& distance,
                          std::vector<PieceValue>& sums);
  bool restore_scale(const TrackedSum& unit, int weight, std::vector<PieceValue>& sums) const;

  int x_, y_, x_weight_, y_weight_;
  std::vector<Scaling> scalings_;
  std::vector<Piece> pieces_;
};

}  // namespace ffi::transport
