#include "digits.hpp"

namespace ffi {

void accumulate_avx2(const Product* products, Size count, Digit* columns, int top, int width) {
  accumulate(products, count, columns, top, width);
}

}  // namespace ffi
