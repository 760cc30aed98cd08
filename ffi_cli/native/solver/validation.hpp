// Checks tapes, circuits and steps that come from Python, and perhaps from a work folder, so that
// the hot loops can trust every index. A fault raises IndexError. ValueError would be taken for a
// division by zero.
//
// A check costs a good part of a run, and a tape runs thousands of times. So arrays that have
// passed are remembered for as long as they live, and are made read-only.
#pragma once
#include "circuit.hpp"
#include "common/bindings.hpp"

namespace ffi {

Tape checked_tape(const Input<1>& code, const Input<1>& slots, const Input<1>& list_starts,
                  const Input<1>& list_columns, Size slot_count, Size parameters, Size rows,
                  Size columns);

Circuit checked_circuit(const Input<1, u8>& kinds, const Input<1>& starts,
                        const Input<1>& operands);

void check_steps(const Input<1>& code, Size slot_count, Size variables, Size results);

}  // namespace ffi
