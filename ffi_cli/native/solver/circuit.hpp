// Arithmetic on single numbers, written down as a graph. Unlike a tape, a circuit can be pruned to
// what some of its results need, and it computes no number twice.
//
// A node is a variable, a small integer, a sum of products of earlier nodes, or -1 over one.
// While the circuit is built, each node has a value at one point modulo a 61-bit prime. Nodes with
// equal values are one node, and node 0 is zero.
#pragma once
#include "numbering.hpp"
#include "program.hpp"

namespace ffi {

struct Circuit {
  const u8* kinds;
  const u32 *starts, *operands;  // the operand of a leaf is its variable's position, or its value
  u32 size;

  bool is_leaf(u32 node) const { return kinds[node] < PRODUCTS; }
  const u32* begin(u32 node) const { return operands + starts[node]; }
  const u32* end(u32 node) const { return begin(node + 1); }
};

struct CircuitArrays {
  std::vector<u8> kinds;
  Words starts{0}, operands;

  Circuit view() const { return {kinds.data(), starts.data(), operands.data(), u32(kinds.size())}; }
};

class CircuitBuilder {
 public:
  explicit CircuitBuilder(u64 prime);

  u32 variable(u32 position, u64 value) { return node(value, VARIABLE, &position, 1); }
  u32 integer(int value);
  u32 products(const Words& pairs);
  u32 inverse(u32 operand);  // throws std::domain_error for zero
  // Follows a tape, given its parameters' nodes. Fills the zeroed results[row, column].
  void follow(const Tape& tape, Words parameters, u32* results);
  // Returns the part that these nodes need, and replaces them by their numbers in it.
  CircuitArrays extract(u32* nodes, Size count) const;
  u64 value(u32 node) const { return u64(values_.key(node)); }
  u32 size() const { return values_.size(); }

  const LearningField field;

 private:
  u32 node(u64 value, StepKind kind, const u32* operands, Size count);

  Numbering values_;
  CircuitArrays arrays_;
  Words pairs_;
};

// Returns the value of every node, given those of the variables. Throws as `inverse` does.
LongWords evaluate(const Circuit& circuit, LearningField field, const LongWords& variables);

// The steps that compute some nodes, on as few slots as possible. program.hpp has the format.
struct Steps {
  Words code;
  Words variables;  // the positions of those that the code reads, by its own numbers
  u32 slots = 0;
  u64 multiplications = 0;
};

Steps steps_for(const Circuit& circuit, const u32* nodes, u32 count);

}  // namespace ffi
