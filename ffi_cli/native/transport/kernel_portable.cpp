// The kernel for any processor.
#include "kernel.hpp"
#include "kernel_body.hpp"

namespace ffi::transport {

std::unique_ptr<Kernel> portable_kernel(const Recipe& recipe, int bits) {
  return portable::make_kernel(recipe, bits);
}

}  // namespace ffi::transport
