// Turns blocks, lowest sector first, into one program: it finds which masters each vector can
// hold, and gives every number a slot. All blocks share one scratch area.
#pragma once
#include <map>
#include <tuple>

#include "block.hpp"

namespace ffi {

struct Recording : Listing {
  Words list_starts{0, 0}, list_columns;  // list 0 is empty
  u32 slot_count = 0;
  u64 multiplications = 0;
};

class Linker {
 public:
  // `operands` is about how many the program will have.
  Linker(const LongWords& parameters, const Numbering& masters, Size operands);
  void add_block(Block block);
  Recording finish(const Block& outputs);

 private:
  struct Vector {
    u32 slot = 0, list = 0;
  };

  // These return a slot, and write the operations that fill it if it is new.
  u32 constant(int value);
  u32 coefficient(const Coefficient& coefficient);
  u32 slot_of(u32 scalar) const;
  // These return the number of a list of columns.
  u32 list(const Words& columns);
  u32 united(u32 first, u32 second);

  u32 width(u32 list) const { return out_.list_starts[list + 1] - out_.list_starts[list]; }
  void enter(const Block& block);
  Vector combine(const Uses& sum, bool outlives_block);

  Recording out_;
  u32 scratch_ = 0, most_scratch_ = 0;
  std::map<int, u32> constants_;
  std::map<Words, u32> lists_;
  Numbering values_;  // of the parameters and coefficients
  Words value_slots_;
  Numbering unions_;  // pairs of lists
  Words union_lists_;
  Numbering integrals_;
  std::vector<Vector> solved_;

  Words coefficients_;                            // of the current block
  std::vector<Vector> vectors_;                   // likewise
  std::vector<std::tuple<u32, u32, u32>> terms_;  // of the current sum: list, vector and scalar
};

}  // namespace ffi
