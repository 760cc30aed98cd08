// An evaluator: finds the way to a point, and raises the precision until it has its digits.
//
// Threads may share all const methods.
#pragma once
#include <map>
#include <memory>
#include <mutex>
#include <optional>

#include "kernel.hpp"
#include "pool.hpp"
#include "reading.hpp"

namespace ffi::transport {

class Evaluator {
 public:
  // Raises std::invalid_argument if the bytes are damaged.
  Evaluator(const unsigned char* bytes, std::size_t size);

  // `values` has a real and an imaginary part for each output, and `errors` one entry. The result
  // is a `Status`. Doubles hold 15 digits at most.
  int evaluate(const double* point, double* values, double* errors, int digits) const noexcept;
  Status evaluate(const Request& request) const;

  const Recipe& recipe() const { return recipe_; }
  const std::vector<Anchor>& anchors() const { return anchors_; }
  const Router& router() const { return router_; }
  int stored_digits() const { return stored_digits_; }
  const Kernel& kernel(int bits) const;  // with at least so many

  // The number of the nearest anchor that has a route to the point, or -1.
  int nearest(const Point& point, Route& route) const;

  // These are for `ffi compile`, and nothing else may run meanwhile.
  void add(Anchor anchor);
  void clear();
  void set_pieces(const std::vector<unsigned char>& bytes);

 private:
  struct Workspace {
    Point point;
    Indices candidates;
    Route route;
  };

  explicit Evaluator(Reader reader);
  Status evaluate(const Request& request, Workspace& work) const;
  Status from_anchor(const Anchor& anchor, const Route& route, const Request& request) const;

  int stored_digits_;
  Recipe recipe_;
  Router router_;
  std::vector<Anchor> anchors_;
  std::optional<Pieces> pieces_;
  std::unique_ptr<Kernel> in_doubles_;
  mutable std::map<int, std::unique_ptr<Kernel>> longer_;  // by their bits
  mutable std::mutex longer_lock_;
  mutable Pool<Workspace> pool_;
};

}  // namespace ffi::transport
