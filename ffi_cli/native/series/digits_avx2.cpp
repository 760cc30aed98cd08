#include "digits.hpp"

namespace ffi {

void accumulate_avx2(const Product* products, size_t count, Digit* columns, int top, int width) {
  accumulate(products, count, columns, top, width);
}

}  // namespace ffi
