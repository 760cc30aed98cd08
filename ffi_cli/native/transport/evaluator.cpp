#include "evaluator.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace ffi::transport {
namespace {

constexpr int MOST_DIGITS_IN_DOUBLES = 15;
constexpr int HOPEFUL_DIGITS = 12;  // With more, a first try in doubles is hardly ever enough.
constexpr int USUAL_LOSS = 20, SPARE_BITS = 6;
constexpr int MOST_ROUTES = 3;  // that meet a wall which turns out to be singular

// Each precision has tables of its own, so there are few of them. The long numbers of a step come
// in digits of 23 bits, and a part of one costs as much as the whole.
int rounded_up(int bits) {
  if (bits <= DOUBLE_BITS) return DOUBLE_BITS;
  const int step = bits <= 276 ? 23 : 92;
  return (bits + step - 1) / step * step;
}

std::unique_ptr<Kernel> fastest_kernel(const Recipe& recipe, int bits) {
  std::unique_ptr<Kernel> wide = wide_kernel(recipe, bits);
  return wide ? std::move(wide) : portable_kernel(recipe, bits);
}

}  // namespace

Evaluator::Evaluator(const unsigned char* bytes, std::size_t size)
    : Evaluator(Reader(bytes, size)) {}

Evaluator::Evaluator(Reader reader)
    : stored_digits_(reader.header()),
      recipe_(reader.recipe()),
      router_(recipe_.system),
      in_doubles_(fastest_kernel(recipe_, DOUBLE_BITS)) {
  for (int count = reader.length(); count--;) add(reader.anchor(recipe_));
  set_pieces(reader.bytes());
  reader.finish();
}

void Evaluator::add(Anchor anchor) {
  router_.add(anchor);
  anchors_.push_back(std::move(anchor));
}

void Evaluator::clear() {
  pieces_.reset();
  anchors_.clear();
  router_ = Router(recipe_.system);
}

void Evaluator::set_pieces(const std::vector<unsigned char>& bytes) {
  pieces_.reset();
  if (!bytes.empty()) pieces_.emplace(recipe_, anchors_.size(), bytes);
}

const Kernel& Evaluator::kernel(int bits) const {
  if ((bits = rounded_up(bits)) == DOUBLE_BITS) return *in_doubles_;
  const std::lock_guard<std::mutex> lock(longer_lock_);
  std::unique_ptr<Kernel>& found = longer_[bits];
  if (!found) found = fastest_kernel(recipe_, bits);
  return *found;
}

int Evaluator::nearest(const Point& point, Route& route) const {
  Indices candidates;
  router_.candidates(point, candidates);
  for (int number : candidates) {
    if (router_.route(anchors_[number], point, route)) return number;
  }
  return -1;
}

int Evaluator::evaluate(const double* point, double* values, double* errors,
                        int digits) const noexcept {
  const std::size_t inputs = recipe_.system.inputs, outputs = recipe_.outputs.size();
  Status status = NOT_FINITE;
  try {
    if (std::all_of(point, point + inputs, [](double x) { return std::isfinite(x); })) {
      const auto work = pool_.borrow();
      work->point.rounded.assign(point, point + inputs);
      work->point.remainders.resize(inputs);
      const int possible = std::clamp(digits, 1, MOST_DIGITS_IN_DOUBLES);
      status = evaluate({work->point, possible, values, errors}, *work);
      if (status == GOOD && possible < digits) status = DIGITS_MISSED;
    }
  } catch (const std::exception&) {
    status = BROKEN;
  }
  if (status >= UNREACHED) {
    std::fill_n(values, 2 * outputs, std::numeric_limits<double>::quiet_NaN());
    std::fill_n(errors, outputs, std::numeric_limits<double>::quiet_NaN());
  }
  return status;
}

Status Evaluator::evaluate(const Request& request) const {
  return evaluate(request, *pool_.borrow());
}

Status Evaluator::evaluate(const Request& request, Workspace& work) const {
  if (pieces_ && request.digits < MOST_DIGITS_IN_DOUBLES) {
    if (in_doubles_->from_pieces(*pieces_, anchors_, request).status == GOOD) return GOOD;
  }
  router_.candidates(request.point, work.candidates);
  int routes = 0;
  for (int number : work.candidates) {
    if (!router_.route(anchors_[number], request.point, work.route)) continue;
    const Status status = from_anchor(anchors_[number], work.route, request);
    if (status != UNREACHED || ++routes == MOST_ROUTES) return status;
  }
  return router_.is_on_wall(request.point) ? SINGULAR : UNREACHED;
}

Status Evaluator::from_anchor(const Anchor& anchor, const Route& route,
                              const Request& request) const {
  const int wanted = request.digits * BITS_PER_DIGIT + USUAL_LOSS;
  const int most = rounded_up(std::max<int>(wanted, stored_digits_ * BITS_PER_DIGIT + SPARE_BITS));
  for (int bits = request.digits <= HOPEFUL_DIGITS ? DOUBLE_BITS : rounded_up(wanted);;) {
    const auto [status, lacking] = kernel(bits).along(anchor, route, request, bits == most);
    if (lacking == 0 || bits == most) return status;
    const double next = std::isfinite(lacking) ? bits + lacking + SPARE_BITS : 2.0 * bits;
    bits = rounded_up(std::min<double>(next, most));
  }
}

}  // namespace ffi::transport
