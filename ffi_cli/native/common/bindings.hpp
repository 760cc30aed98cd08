// How arrays pass between Python and C++.
#pragma once
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/vector.h>

#include "basics.hpp"

namespace nb = nanobind;

namespace ffi {

// Lets Python's other threads run during a call.
using Unlocked = nb::call_guard<nb::gil_scoped_release>;

template <class... Traits>
struct Array : nb::ndarray<Traits..., nb::numpy, nb::c_contig, nb::device::cpu> {
  nb::handle given;  // the argument in Python

  auto begin() const { return this->data(); }
  auto end() const { return this->data() + this->size(); }
};

template <Size AXES, class Entry = u32>
using Input = Array<const Entry, nb::ndim<AXES>>;
template <Size AXES, class Entry = u32>
using Output = Array<Entry, nb::ndim<AXES>>;

template <class... Traits>
void require_shape(const Array<Traits...>& array, std::initializer_list<Size> shape) {
  require(std::equal(shape.begin(), shape.end(), array.shape_ptr()),
          "the shapes of the arrays do not match");
}

// Checks the places at which a list of `total` entries is divided into consecutive parts.
inline void require_starts(const Input<1>& starts, Size total) {
  require_index(
      starts.size() && std::is_sorted(starts.begin(), starts.end()) && starts.end()[-1] == total,
      "the starts of the parts must ascend to the number of entries");
}

template <class Entry>
nb::ndarray<nb::numpy, Entry> to_numpy(std::vector<Entry> entries) {
  using Owned = std::vector<Entry>;
  auto* owned = new Owned(std::move(entries));
  nb::capsule owner(owned, [](void* pointer) noexcept { delete static_cast<Owned*>(pointer); });
  return {owned->data(), {owned->size()}, owner};
}

}  // namespace ffi

// Left to itself, nanobind copies an array of another type or layout in silence. An output would
// then be lost, and an input might be truncated. So an output must fit as it is, and an input must
// keep its values. Anything else raises TypeError.
template <class Entry, class... Traits>
struct nb::detail::type_caster<ffi::Array<Entry, Traits...>> {
  using Array = ffi::Array<Entry, Traits...>;
  using Plain = ndarray<Entry, Traits..., numpy, c_contig, device::cpu>;
  NB_TYPE_CASTER(Array, make_caster<Plain>::Name)

  bool from_python(handle given, uint32_t, cleanup_list*) noexcept {
    value.given = given;
    Plain& array = value;
    if (given.is_none()) return false;
    if (try_cast(given, array, false)) return true;
    if (!std::is_const_v<Entry> || !try_cast(given, array)) return false;
    try {
      const object copy = array.cast(rv_policy::reference);
      return cast<bool>(module_::import_("numpy").attr("array_equal")(given, copy));
    } catch (const std::exception&) {
      return false;
    }
  }
};
