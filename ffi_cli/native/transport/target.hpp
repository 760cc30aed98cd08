// The standard headers of the arithmetic, and the name of its namespace.
//
// The arithmetic is compiled twice: for any processor, and for those with AVX2. The linker keeps
// one copy of each function, so each version has a namespace of its own, and the standard library
// is included here, before any wider instructions are switched on.
#pragma once
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstdint>
#include <cstring>
#include <limits>
#include <map>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

#include "data.hpp"

#ifdef FFI_WIDE
#define FFI_TARGET wide
#else
#define FFI_TARGET portable
#endif
