// Arithmetic on single numbers, written down as a graph. Unlike a tape, a circuit can be cut down
// to what some of its results need, and it computes no number twice.
//
// A node is a variable, a small integer, a sum of products of earlier nodes, or -1 over one.
// While the circuit is built, each node has a value at one point modulo a 61-bit prime. Nodes with
// equal values are one node, and node 0 is zero.
#pragma once
#include <vector>

#include "numbering.hpp"
#include "program.hpp"
#include "steps.hpp"

namespace ffi {

struct Circuit {
  const std::uint8_t* kinds;
  const u32 *starts, *operands;  // the operand of a leaf is its variable's position, or its value
  u32 size;
};

struct CircuitArrays {
  std::vector<std::uint8_t> kinds;
  std::vector<u32> starts{0}, operands;

  Circuit view() const { return {kinds.data(), starts.data(), operands.data(), u32(kinds.size())}; }
};

class CircuitBuilder {
 public:
  explicit CircuitBuilder(u64 prime) : field_(prime) { integer(0), integer(1); }

  u32 variable(u32 position, u64 value) { return node(value, kVariable, &position, 1); }
  u32 integer(int value);
  u32 products(const std::vector<u32>& pairs);
  u32 inverse(u32 operand);  // throws std::domain_error for zero
  // Follows a tape, given its parameters' nodes. Fills the zeroed results[row, column].
  void follow(const Program& tape, std::size_t slot_count, const u32* parameters, u32* results);
  // Returns the part that these nodes need, and replaces them by their numbers in it.
  CircuitArrays extract(u32* nodes, std::size_t count) const;
  u64 value(u32 node) const { return u64(values_.key(node)); }

 private:
  u32 node(u64 value, Node kind, const u32* operands, std::size_t count);

  const LearningField field_;
  Numbering values_;
  CircuitArrays arrays_;
  std::vector<u32> pairs_;
};

// Returns the value of every node, given those of the variables. Throws as `inverse` does.
std::vector<u64> evaluate(const Circuit& circuit, LearningField field, const u64* variables);

// The steps that compute some nodes, on as few slots as possible. steps.hpp has the format.
struct Steps {
  std::vector<u32> code;
  std::vector<u32> variables;  // the positions of those that the code reads, by its own numbers
  u32 slots = 0;
  u64 multiplications = 0;
};

Steps steps_for(const Circuit& circuit, const u32* nodes, u32 count);

}  // namespace ffi
