// Chooses between the portable version of a hot loop and those for AVX2 and AVX-512.
//
// Only files named *_avx2.cpp and *_avx512.cpp are compiled for those instructions. They must not
// call an inline function or a template that other files use too, not even std::min: the linker
// keeps one copy of it, and might keep theirs. What they share with other files is plain data,
// static functions, and templates that they fill with a type of their own.
#pragma once
#include <algorithm>
#include <atomic>
#include <cstdlib>

// Other processors have only the portable versions.
#ifdef FFI_X86
#define ON_X86(kernel) kernel
#else
#define ON_X86(kernel) nullptr
#endif

namespace ffi {

constexpr int AVX2_BITS = 256, AVX512_BITS = 512;

// The widest vectors that the processor has, or none if FFI_PORTABLE is set.
inline int available_bits() {
  const char* portable = std::getenv("FFI_PORTABLE");
  if (portable && *portable) return 0;
#ifdef FFI_X86
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    return __builtin_cpu_supports("avx512f") ? AVX512_BITS : AVX2_BITS;
  }
#endif
  return 0;
}

inline std::atomic<int> usable_bits = available_bits();  // each module has its own

inline bool has_avx2() { return usable_bits >= AVX2_BITS; }

// Lets the tests run both versions in one process.
inline bool allow_avx2(bool allowed) {
  usable_bits = allowed ? available_bits() : 0;
  return has_avx2();
}

template <class Kernel>
Kernel fastest(Kernel portable, decltype(portable) avx2, decltype(portable) avx512 = nullptr,
               int allowed_bits = AVX512_BITS) {
  const int bits = std::min<int>(allowed_bits, usable_bits);
  if (avx512 && bits >= AVX512_BITS) return avx512;
  return bits >= AVX2_BITS ? avx2 : portable;
}

}  // namespace ffi
