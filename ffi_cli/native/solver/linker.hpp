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

// Marks a slot of the scratch area, which goes behind all others once their number is known.
constexpr u32 SCRATCH = u32{1} << 31;

// Returns the first of `count` further slots.
inline u32 allocate(u32& used, u32 count) {
  if (used + u64{count} >= SCRATCH / 2) throw std::bad_alloc();
  return std::exchange(used, used + count);
}

struct Vector {
  u32 slot = 0, list = 0;
};

class Linker {
 public:
  // `operands` is about how many the program will have.
  Linker(const LongWords& parameters, const Numbering& masters, Size operands)
      : integrals_(masters) {
    out_.code.reserve(operands);
    out_.slots.reserve(operands);
    for (u64 value : parameters) {
      const u32 slot = out_.slot_count++;
      if (values_.insert(value) == value_slots_.size()) value_slots_.push_back(slot);
    }
    for (u32 i = 0; i < masters.size(); ++i) solved_.push_back({constant(1), list({i})});
  }

  void add_block(Block block) {
    enter(block);
    append(out_.code, block.code);
    for (u32 scalar : block.slots) out_.slots.push_back(slot_of(scalar));
    const Size operations = block.code.size() / 2;
    out_.multiplications += (block.slots.size() - operations) / 2;
    std::vector<char> is_result(vectors_.size() + block.sums.size());
    for (auto [key, vector] : block.results) is_result[vector] = true;
    for (const Uses& sum : block.sums) vectors_.push_back(combine(sum, is_result[vectors_.size()]));
    for (auto [key, vector] : block.results) {
      integrals_.insert(key);
      solved_.push_back(vectors_[vector]);
    }
  }

  Recording finish(const Block& outputs) {
    enter(outputs);
    for (u32 row = 0; row < outputs.sums.size(); ++row) {
      scratch_ = 0;
      const Vector vector = combine(outputs.sums[row], false);
      if (!vector.list) continue;
      append(out_.code, {OUTPUT, row, vector.list});
      out_.slots.push_back(vector.slot);
    }
    for (u32& slot : out_.slots) {
      if (slot & SCRATCH) slot = out_.slot_count + (slot ^ SCRATCH);
    }
    out_.slot_count += most_scratch_;
    return std::move(out_);
  }

 private:
  // These two return a slot, and write the operations that fill it if it is new.
  u32 constant(int value) {
    const auto [found, is_new] = constants_.try_emplace(value, out_.slot_count);
    if (is_new) {
      append(out_.code, {CONSTANT, u32(value)});
      out_.slots.push_back(out_.slot_count++);
    }
    return found->second;
  }

  u32 coefficient(const Coefficient& coefficient) {
    if (coefficient.value == 1) return constant(1);
    const u32 number = values_.insert(coefficient.value);
    if (number == value_slots_.size()) {
      Words pairs;
      for (auto [weight, parameter] : coefficient.summands) {
        append(pairs, {constant(weight), parameter});
      }
      value_slots_.push_back(out_.slot_count++);
      out_.add_dot(value_slots_.back(), pairs);
    }
    return value_slots_[number];
  }

  u32 slot_of(u32 scalar) const {
    return scalar & COEFFICIENT ? coefficients_[scalar ^ COEFFICIENT] : SCRATCH | scalar;
  }

  u32 width(u32 list) const { return out_.list_starts[list + 1] - out_.list_starts[list]; }

  // These two return the number of a list of columns.
  u32 list(const Words& columns) {
    const auto [found, is_new] = lists_.try_emplace(columns, u32(out_.list_starts.size() - 1));
    if (is_new) {
      append(out_.list_columns, columns);
      out_.list_starts.push_back(u32(out_.list_columns.size()));
    }
    return found->second;
  }

  u32 united(u32 first, u32 second) {
    if (!first || first == second) return second;
    const u32 number = unions_.insert(u64{first} << 32 | second);
    if (number == union_lists_.size()) {
      const auto start = [&](u32 list) {
        return out_.list_columns.begin() + out_.list_starts[list];
      };
      Words both;
      std::set_union(start(first), start(first + 1), start(second), start(second + 1),
                     std::back_inserter(both));
      union_lists_.push_back(list(both));
    }
    return union_lists_[number];
  }

  // Finds a block's coefficients and inputs. An input that no lower sector has solved is zero, or
  // cancels from every result.
  void enter(const Block& block) {
    coefficients_.clear();
    vectors_.clear();
    for (const Coefficient& each : block.coefficients) coefficients_.push_back(coefficient(each));
    for (Key input : block.inputs.keys()) {
      const u32 number = integrals_.find(input);
      vectors_.push_back(number == NONE ? Vector{} : solved_[number]);
    }
    scratch_ = block.scalars;
    most_scratch_ = std::max(most_scratch_, scratch_);
  }

  // Writes a sum of vectors. Those with the same list of columns form a group.
  Vector combine(const Uses& sum, bool outlives_block) {
    terms_.clear();
    for (Use use : sum) {
      const Vector vector = vectors_[use.vector];
      if (vector.list) terms_.push_back({vector.list, vector.slot, slot_of(use.scalar)});
    }
    if (terms_.empty()) return {};
    std::sort(terms_.begin(), terms_.end());

    // The result's list and slot, and the number of groups, are filled in at the end.
    const Size head = out_.code.size(), target = out_.slots.size();
    append(out_.code, {COMBINE, 0, 0});
    out_.slots.push_back(0);
    Vector result;
    u32 groups = 0, group_list = 0;
    for (auto [list, vector, scalar] : terms_) {
      if (list != group_list) {
        ++groups;
        group_list = list;
        append(out_.code, {list, 0});
        result.list = united(result.list, list);
      }
      ++out_.code.back();  // the size of the group
      append(out_.slots, {scalar, vector});
      out_.multiplications += width(list);
    }
    const u32 size = width(result.list);
    result.slot =
        outlives_block ? allocate(out_.slot_count, size) : SCRATCH | allocate(scratch_, size);
    most_scratch_ = std::max(most_scratch_, scratch_);
    out_.code[head + 1] = result.list;
    out_.code[head + 2] = groups;
    out_.slots[target] = result.slot;
    return result;
  }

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

// Uses the blocks up.
inline Recording link_blocks(const RecordedSolve& solve, const LongWords& parameters) {
  Size operands = 4 * (solve.outputs.coefficients.size() + parameters.size());
  for (const Block* block : solve.blocks) {
    operands += block->slots.size() + 8 * block->coefficients.size();
    for (const Uses& sum : block->sums) operands += 1 + 2 * sum.size();
  }
  Linker linker(parameters, solve.masters, operands);
  for (Block* block : solve.blocks) linker.add_block(std::move(*block));
  return linker.finish(solve.outputs);
}

}  // namespace ffi
