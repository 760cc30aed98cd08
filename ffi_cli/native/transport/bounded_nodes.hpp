// Functions at the Gauss nodes of one step, with bounds on their sizes and on their errors.
//
// Each quarter of the nodes has its own bounds. That costs no more than one bound would, and
// follows both the growth of a function towards a wall and that of an error along the step.
//
// The values at the nodes are right to about ρ^-N only, where ρ belongs to the Bernstein ellipse
// through the nearest singularity. But that error oscillates like P_N, and the Gauss rule leaves
// just ρ^-2N of it at the step's end (Hairer, Lubich and Wanner, Geometric Numerical Integration,
// Sec. II.1.3). So it is this smaller error that the bounds hold.
#pragma once
#include "step_arithmetic.hpp"
#include "target.hpp"

namespace ffi::transport::FFI_TARGET {

using Complex = std::complex<double>;

// So many units are in every error. They cover what underflows.
constexpr double LEAST_UNITS = 1e-200;

template <class Arithmetic>
struct Nodes : StepArithmetic<Arithmetic>::Rule::Values {
  Quad size{}, error{};  // The size bounds the true values too.
};

// A Gauss rule with what the bounds need to know of it.
template <class Arithmetic>
struct GaussRule {
  GaussRule(Arithmetic arithmetic, int nodes) : rule(arithmetic, nodes), count(nodes) {
    // An integral up to a node has the weights of the earlier nodes, and a ripple of Gibbs's kind.
    constexpr double RIPPLE = 0.1, PI = 3.141592653589793;
    const double outer = 1 - std::cos(PI * (count + 1) / (4 * count + 2)), inner = 1 - outer;
    weights = 1.01 * Quad::of(outer, inner, inner, outer);
    for (int q = 0; q < 4; ++q) {
      reach[q] = weights[q] * (Quad::of(q <= 0, q <= 1, q <= 2, 1) + RIPPLE);
    }
  }

  typename StepArithmetic<Arithmetic>::Rule rule;
  int count;
  Quad weights;   // of the quarters
  Quad reach[4];  // what a size of 1 in one quarter can add to the integrals up to each quarter
};

struct IntegralErrors {
  Quad integrand;
  double of_whole;    // the integral of that error
  double mass;        // that of the terms' sizes
  double nodes, end;  // what the integration itself adds there
};

// The operations of one step.
template <class Arithmetic>
class StepAlgebra {
  using Traits = StepArithmetic<Arithmetic>;
  using Rule = typename Traits::Rule;

 public:
  using Number = typename Arithmetic::Number;
  using Function = Nodes<Arithmetic>;
  using Factor = NodeFactor<typename Rule::Scalar>;
  using Pair = std::pair<const typename Rule::Values*, const typename Rule::Values*>;
  using FineNumber = typename Traits::Fine::Number;

  struct Scaled {
    const Factor* factor;
    const Function* function;
  };

  struct Workspace {
    typename Traits::Scratch scratch;
    Function integrand;
  };

  StepAlgebra(Arithmetic arithmetic, const GaussRule<Arithmetic>& gauss, double rho,
              Workspace& work)
      : arithmetic(arithmetic),
        traits(arithmetic),
        gauss_(gauss),
        rule_(gauss.rule),
        work_(work),
        unit_(arithmetic.bits() > 200 ? 0x1p-200 : power_of_two(-arithmetic.bits())),
        decay_(std::exp2(arithmetic.bits() / 2.0 - gauss.count * std::log2(rho))) {}

  const Arithmetic arithmetic;
  const Traits traits;

  int count() const { return gauss_.count; }
  Complex rounded(const Function& x, int node) const { return rule_.rounded(x, node); }

  // The worst ratio so far of an integral's truncation error to the other errors of this step.
  double roughness() const { return roughness_; }

  Number number(Complex x) const {
    const Number real = arithmetic.number(x.real());
    return x.imag() == 0 ? real : real + arithmetic.number(x.imag()).times_i();
  }

  void fill(const Number& x, Function& out) const {
    rule_.fill(x, out);
    finish(out, Quad{}, repeated(traits.units(x)));
  }

  // The nodes on [-1, 1].
  void positions(Function& out) const {
    static_cast<typename Rule::Values&>(out) = rule_.positions();
    finish(out, Traits::sizes(rule_, out), Quad{});
  }

  void combine(const Scaled* terms, int count, Function& out) const {
    const Bounds sum = Traits::combine(rule_, terms, count, out, Bounds{}, work_.scratch);
    finish(out, sum.scale, sum.error);
  }

  // The pairs point to functions.
  void sum_of_products(const Pair* terms, int count, Function& out) const {
    const Bounds sum = multiply(terms, count, out);
    finish(out, sum.scale, sum.error);
  }

  void multiply(const Function& x, const Function& y, Function& out) const {
    const Pair term{&x, &y};
    sum_of_products(&term, 1, out);
  }

  void invert(const Function& x, Function& out) const {
    rule_.invert(x, out, work_.scratch);
    const Quad size = Traits::sizes(rule_, out), relative = x.error * size;
    finish(out, size, widened(relative) * size);
  }

  // The principal root of values that keep away from the negative axis, and are at least `least`.
  void square_root(const Function& x, const Quad& least, Function& out) const {
    rule_.square_root(x, out, work_.scratch);
    const Quad size = Traits::sizes(rule_, out);
    finish(out, size, 0.5 * widened(x.error / least) * size);
  }

  // Adds the integral of a sum of products to `value`, and returns the error that this adds. Unless
  // `out` is null, it gets the integrals up to the nodes, from a value with the error `inherited`.
  double integrate(const Pair* terms, int count, Number& value, double inherited, Function* out) {
    const IntegralErrors errors = integrate_apart(terms, count, value, inherited, out);
    if (out) finish_integral(errors, running(errors.integrand) + inherited, *out);
    return errors.end + errors.of_whole;
  }

  // The same, but the errors are left to the caller.
  IntegralErrors integrate_apart(const Pair* terms, int count, Number& value, double inherited,
                                 Function* out) {
    Function& f = work_.integrand;
    auto [scale, error] = multiply(terms, count, f);
    error += Traits::rounding(f, scale);
    const double start = Traits::size(value);
    const auto integral = rule_.integrate(f, value, out, work_.scratch);
    const Quad sums = totals(gauss_.weights * scale, gauss_.weights * error, Quad{}, Quad{});
    const double mass = sums[0] + LEAST_UNITS;
    const double rounding = Traits::rounding(integral, value, mass) + LEAST_UNITS;
    const double cut = count ? truncation(integral.tail, mass) : 0;
    // A component that is mere noise is rough on any step, but it has inherited a larger error.
    const double others = sums[1] + rounding + start + 4 * mass + inherited / 256;
    if (cut > roughness_ * others) roughness_ = cut / others;
    return {error, sums[1], mass, cut + 2 * start, cut + rounding};
  }

  void finish_integral(const IntegralErrors& errors, const Quad& more, Function& out) const {
    finish(out, repeated(errors.mass), more + errors.nodes);
  }

  // A form's high Legendre coefficients pick up the errors of the values at the nodes, even where
  // its product with them is smooth. So each form must be seen before anything is integrated.
  void see_form(const Function& form) {
    Number sum = arithmetic.number(0.0);
    const double tail = rule_.integrate(form, sum, nullptr, work_.scratch).tail;
    form_tail_ = std::max(form_tail_, tail / (whole(form.size) + LEAST_UNITS));
  }

  // Only the values and their sizes, as an iteration needs them.
  void multiply_plainly(const Pair* terms, int count, Function& out) const {
    multiply(terms, count, out);
    drop_error(out);
  }

  void integrate_plainly(const Pair* terms, int count, Number& value, Function& out) const {
    multiply(terms, count, work_.integrand);
    rule_.integrate(work_.integrand, value, &out, work_.scratch);
    drop_error(out);
  }

  // Bounds on the integrals of a function with the given bounds: up to the nodes, and to the end.
  Quad running(const Quad& bound) const {
    const Quad* reach = gauss_.reach;
    return (bound[0] * reach[0] + bound[1] * reach[1]) +
           (bound[2] * reach[2] + bound[3] * reach[3]);
  }
  double whole(const Quad& bound) const { return total(gauss_.weights * bound); }

  void widen(Function& x, const Quad& error) const {
    x.error += error;
    x.size += unit_ * error;
  }

  // The size of x - y in units, by way of the two factors ±2^bits.
  Quad difference(const Factor* units, const Function& x, const Function& y) const {
    const Scaled terms[] = {{units, &x}, {units + 1, &y}};
    combine(terms, 2, work_.integrand);
    return Traits::sizes(rule_, work_.integrand);
  }

  // Takes the values as exact.
  void drop_error(Function& x) const {
    x.error = Quad{};
    x.size = Traits::sizes(rule_, x);
  }

 private:
  // The sum of some terms' sizes, and that of their errors.
  struct Bounds {
    void see(const Scaled& term) {
      scale += term.factor->size * term.function->size;
      error += term.factor->size * term.function->error + term.factor->error * term.function->size;
    }

    void see(const Pair& term) {
      const auto& x = static_cast<const Function&>(*term.first);
      const auto& y = static_cast<const Function&>(*term.second);
      scale += x.size * y.size;
      error += x.error * y.size + x.size * y.error;
    }

    Quad scale{}, error{};
  };

  Bounds multiply(const Pair* terms, int count, Function& out) const {
    return Traits::multiply(rule_, terms, count, out, Bounds{}, work_.scratch);
  }

  void finish(Function& out, const Quad& scale, const Quad& error) const {
    out.error = error + Traits::rounding(out, scale) + LEAST_UNITS;
    out.size = Traits::sizes(rule_, out) + unit_ * out.error;
  }

  // A relative error of first order, with room for the higher ones.
  Quad widened(const Quad& relative) const {
    const double sum = total(relative);
    if (sum * unit_ < 1e-4) return 1.001 * relative;
    return std::ldexp(sum, -arithmetic.bits()) < 1.0 / 16 ? 1.15 * relative : repeated(INFINITE);
  }

  // The rule errs by about the Legendre coefficient of the order 2N, which is guessed in three
  // ways: from the last ones that are known and the distance of the singularities; from that
  // distance alone, in case they vanish by chance; and from their decay so far, which shows high
  // powers. Next to a simple pole each is 10 to 200 times the true error.
  double truncation(double tail, double mass) const {
    return decay_ * (4 * tail + 16 * decay_ * mass) +
           tail * (std::max(tail / mass, form_tail_) / 8);
  }

  const GaussRule<Arithmetic>& gauss_;
  const Rule& rule_;
  Workspace& work_;
  double unit_;   // 2^-bits, or more
  double decay_;  // ρ^-N, in units of 2^(-bits/2)
  double roughness_ = 0;
  double form_tail_ = 0;  // the largest, relative to its form
};

}  // namespace ffi::transport::FFI_TARGET
