// Four doubles that are computed together: one register with AVX2, and two without.
#pragma once
#include "target.hpp"

// A loop over a few quads must be unrolled, or they do not stay in registers.
#ifdef __clang__
#define FFI_EACH(k, count) _Pragma("unroll") for (int k = 0; k < (count); ++k)
#else
#define FFI_EACH(k, count) _Pragma("GCC unroll 12") for (int k = 0; k < (count); ++k)
#endif

namespace ffi::transport::FFI_TARGET {

#ifdef FFI_WIDE

// GCC's allocators see this alignment only if it is spelt out.
struct alignas(32) Quad {
  using Register = double __attribute__((vector_size(32)));
  using Bits = std::int64_t __attribute__((vector_size(32)));
  Register all;

  static Quad of(double a, double b, double c, double d) { return {Register{a, b, c, d}}; }
  double operator[](int lane) const { return all[lane]; }
};

inline Quad operator+(const Quad& x, const Quad& y) { return {x.all + y.all}; }
inline Quad operator-(const Quad& x, const Quad& y) { return {x.all - y.all}; }
inline Quad operator*(const Quad& x, const Quad& y) { return {x.all * y.all}; }
inline Quad operator/(const Quad& x, const Quad& y) { return {x.all / y.all}; }
inline Quad larger(const Quad& x, const Quad& y) { return {x.all > y.all ? x.all : y.all}; }
inline Quad absolute(const Quad& x) { return {Quad::Register(Quad::Bits(x.all) & INT64_MAX)}; }

#else

struct Quad {
  using Register = double __attribute__((vector_size(16)));
  using Bits = std::int64_t __attribute__((vector_size(16)));
  Register low, high;

  static Quad of(double a, double b, double c, double d) {
    return {Register{a, b}, Register{c, d}};
  }
  double operator[](int lane) const { return lane < 2 ? low[lane] : high[lane - 2]; }
};

inline Quad operator+(const Quad& x, const Quad& y) { return {x.low + y.low, x.high + y.high}; }
inline Quad operator-(const Quad& x, const Quad& y) { return {x.low - y.low, x.high - y.high}; }
inline Quad operator*(const Quad& x, const Quad& y) { return {x.low * y.low, x.high * y.high}; }
inline Quad operator/(const Quad& x, const Quad& y) { return {x.low / y.low, x.high / y.high}; }
inline Quad larger(const Quad& x, const Quad& y) {
  return {x.low > y.low ? x.low : y.low, x.high > y.high ? x.high : y.high};
}
inline Quad absolute(const Quad& x) {
  return {Quad::Register(Quad::Bits(x.low) & INT64_MAX),
          Quad::Register(Quad::Bits(x.high) & INT64_MAX)};
}

#endif

inline Quad repeated(double x) { return Quad::of(x, x, x, x); }
inline Quad reversed(const Quad& x) { return Quad::of(x[3], x[2], x[1], x[0]); }
inline Quad operator*(double x, const Quad& y) { return repeated(x) * y; }
inline Quad operator+(const Quad& x, double y) { return x + repeated(y); }
inline Quad& operator+=(Quad& x, const Quad& y) { return x = x + y; }
inline Quad& operator-=(Quad& x, const Quad& y) { return x = x - y; }
inline double total(const Quad& x) { return (x[0] + x[2]) + (x[1] + x[3]); }

// The totals of four quads, each in its lane.
inline Quad totals(const Quad& a, const Quad& b, const Quad& c, const Quad& d) {
  const Quad ab = Quad::of(a[0], b[0], a[2], b[2]) + Quad::of(a[1], b[1], a[3], b[3]);
  const Quad cd = Quad::of(c[0], d[0], c[2], d[2]) + Quad::of(c[1], d[1], c[3], d[3]);
  return Quad::of(ab[0], ab[1], cd[0], cd[1]) + Quad::of(ab[2], ab[3], cd[2], cd[3]);
}

}  // namespace ffi::transport::FFI_TARGET
