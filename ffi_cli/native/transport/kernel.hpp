// The computation of a point at one precision, behind an interface that hides the arithmetic.
#pragma once
#include <memory>
#include <vector>

#include "data.hpp"
#include "pieces.hpp"
#include "route.hpp"

namespace ffi::transport {

// The result of `NAME_evaluate`. From UNREACHED on, there are no values.
enum Status { GOOD = 0, DIGITS_MISSED, UNREACHED, SINGULAR, NOT_FINITE, BROKEN };

constexpr int DOUBLE_BITS = 53;
constexpr double BITS_PER_DIGIT = 3.321928094887363;

using StoredNumbers = std::vector<StoredNumber>;

// What is wanted of a point, and where the outputs go: to two arrays of doubles, or to `numbers`.
struct Request {
  const Point& point;
  int digits;
  double *values = nullptr, *errors = nullptr;
  StoredNumbers* numbers = nullptr;
};

struct Verdict {
  Status status;
  double lacking_bits = 0;  // if digits are missed; infinite if nobody can tell
};

class Kernel {
 public:
  virtual ~Kernel() = default;

  // The outputs by way of the route. If this is the last try, a number that is indistinguishable
  // from zero may pass for one.
  virtual Verdict along(const Anchor& anchor, const Route& route, const Request& request,
                        bool is_last) const = 0;

  // The outputs from the sums that stored pieces have given.
  virtual Verdict from_pieces(const Pieces& pieces, const std::vector<Anchor>& anchors,
                              const Request& request) const = 0;

  // The single stages, which `ffi compile` needs. A side of 0 means both sides of each wall.
  virtual bool carry(const Anchor& anchor, const Route& route, const Point& point, int side,
                     StoredNumbers& components) const = 0;
  virtual void combine(const Point& point, const StoredNumbers& components, StoredNumbers& sums,
                       StoredNumbers& lines) const = 0;
};

// The recipe must outlive the kernel. There is no wide one if the processor cannot run it.
std::unique_ptr<Kernel> portable_kernel(const Recipe& recipe, int bits);
std::unique_ptr<Kernel> wide_kernel(const Recipe& recipe, int bits);

}  // namespace ffi::transport
