// The Python side of circuits. _solver.pyi documents it.
#pragma once
#include <nanobind/nanobind.h>

namespace ffi {

void bind_circuit(nanobind::module_& m);

}  // namespace ffi
