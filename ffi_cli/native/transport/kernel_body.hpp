// The kernel itself. kernel_portable.cpp and kernel_wide.cpp each compile one version of it.
#pragma once
#include "ball.hpp"
#include "carrier.hpp"
#include "judge.hpp"
#include "long_ball.hpp"
#include "outputs.hpp"
#include "pool.hpp"

namespace ffi::transport::FFI_TARGET {

template <class Arithmetic>
class KernelWith final : public Kernel {
  using Number = typename Arithmetic::Number;
  using Numbers = std::vector<Number>;

 public:
  KernelWith(const Recipe& recipe, Arithmetic arithmetic)
      : arithmetic_(arithmetic),
        carrier_(recipe.system, arithmetic),
        sums_(recipe, arithmetic),
        program_(recipe, arithmetic),
        judge_(recipe, arithmetic) {}

  Verdict along(const Anchor& anchor, const Route& route, const Request& request,
                bool is_last) const override {
    const auto work = pool_.borrow();
    const Failure failure =
        carrier_.carry(anchor, route, request.point, work->way, work->components, Detour::BOTH);
    if (failure == Failure::SINGULAR_WALL) return {UNREACHED};
    if (failure == Failure::TOO_CLOSE) return {SINGULAR, INFINITE};
    sums_.evaluate(request.point, work->components, work->weights, work->sums);
    return finish(anchor, request, is_last, *work);
  }

  Verdict from_pieces(const Pieces& pieces, const std::vector<Anchor>& anchors,
                      const Request& request) const override {
    if constexpr (std::is_same_v<Number, Ball>) {
      const auto work = pool_.borrow();
      if (const int anchor = pieces.evaluate(request.point, work->pieces); anchor >= 0) {
        work->sums.clear();
        for (const auto& [re, im, error] : work->pieces) work->sums.push_back({re, im, error});
        return finish(anchors[anchor], request, false, *work);
      }
    }
    return {UNREACHED};
  }

  bool carry(const Anchor& anchor, const Route& route, const Point& point, int side,
             StoredNumbers& components) const override {
    const auto work = pool_.borrow();
    const Detour detour = side > 0 ? Detour::ABOVE : side < 0 ? Detour::BELOW : Detour::BOTH;
    const Failure failure =
        carrier_.carry(anchor, route, point, work->way, work->components, detour);
    if (failure != Failure::NONE) return false;
    components.clear();
    for (const Number& each : work->components) components.push_back(arithmetic_.stored(each));
    return true;
  }

  void combine(const Point& point, const StoredNumbers& components, StoredNumbers& sums,
               StoredNumbers& lines) const override {
    const auto work = pool_.borrow();
    work->components.clear();
    for (const StoredNumber& each : components)
      work->components.push_back(arithmetic_.number(each));
    sums_.evaluate(point, work->components, work->weights, work->sums);
    program_.evaluate(point, work->sums, work->rationals, work->lines);
    for (const Number& each : work->sums) sums.push_back(arithmetic_.stored(each));
    for (const Number& each : work->lines) lines.push_back(arithmetic_.stored(each));
  }

 private:
  struct Workspace {
    typename Carrier<Arithmetic>::Workspace way;
    typename Products<Arithmetic>::Workspace weights, rationals;
    typename Judge<Arithmetic>::Workspace sizes;
    std::vector<PieceValue> pieces;
    Numbers components, sums, lines;
  };

  Verdict finish(const Anchor& anchor, const Request& request, bool is_last,
                 Workspace& work) const {
    program_.evaluate(request.point, work.sums, work.rationals, work.lines);
    return judge_.decide(work.lines, anchor, request, is_last, work.sizes);
  }

  Arithmetic arithmetic_;
  Carrier<Arithmetic> carrier_;
  Sums<Arithmetic> sums_;
  Program<Arithmetic> program_;
  Judge<Arithmetic> judge_;
  mutable Pool<Workspace> pool_;
};

inline std::unique_ptr<Kernel> make_kernel(const Recipe& recipe, int bits) {
  if (bits <= DOUBLE_BITS) return std::make_unique<KernelWith<Doubles>>(recipe, Doubles{});
  return std::make_unique<KernelWith<Longs>>(recipe, Longs{bits});
}

}  // namespace ffi::transport::FFI_TARGET
