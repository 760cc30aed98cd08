// The kernel for processors with AVX2. FFI_PORTABLE=1 in the environment switches it off.
//
// All that other files compile too is included before the instructions are switched on.
#define FFI_WIDE
#include <cstdlib>

#include "kernel.hpp"
#include "pool.hpp"
#include "target.hpp"

#ifdef __x86_64__

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx2,fma")
#endif

#include "kernel_body.hpp"

#ifdef __clang__
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

namespace ffi::transport {

std::unique_ptr<Kernel> wide_kernel(const Recipe& recipe, int bits) {
  const char* portable = std::getenv("FFI_PORTABLE");
  __builtin_cpu_init();
  const bool is_usable = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  return is_usable && !(portable && *portable) ? wide::make_kernel(recipe, bits) : nullptr;
}

}  // namespace ffi::transport

#else

namespace ffi::transport {

std::unique_ptr<Kernel> wide_kernel(const Recipe&, int) { return nullptr; }

}  // namespace ffi::transport

#endif
