// Turns blocks, lowest sector first, into one program: it finds which masters each vector can
// hold, and gives every number a slot. All blocks share one scratch area.
#pragma once
#include "block.hpp"

namespace ffi {

struct Recording : Listing {
  Words list_starts{0, 0}, list_columns;  // list 0 is empty
  u32 slot_count = 0;
  u64 multiplications = 0;
};

// Uses the blocks up.
Recording link_blocks(const RecordedSolve& solve, const LongWords& parameters);

}  // namespace ffi
