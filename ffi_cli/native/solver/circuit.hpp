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
};

inline u64 minus_inverse(LearningField field, u64 value) {
  if (!value) throw std::domain_error("division by zero");
  return field.minus_inverse(value);
}

// For each node, the last one that uses it on the way to the results. That is the node itself if
// it is only a result, and NONE if it is not needed.
inline Words last_uses(const Circuit& circuit, const u32* results, Size count) {
  Words last(circuit.size, NONE);
  for (Size i = 0; i < count; ++i) {
    require_index(results[i] < circuit.size, "the circuit has no such node");
    last[results[i]] = results[i];
  }
  for (u32 node = circuit.size; node-- > 0;) {
    if (last[node] == NONE || circuit.is_leaf(node)) continue;
    for (const u32 *at = circuit.begin(node), *end = circuit.end(node); at != end; ++at) {
      u32& user = last[*at];
      user = user == NONE ? node : std::max(user, node);
    }
  }
  return last;
}

class CircuitBuilder {
 public:
  explicit CircuitBuilder(u64 prime) : field(prime) {
    integer(0);
    integer(1);
  }

  u32 variable(u32 position, u64 value) { return node(value, VARIABLE, &position, 1); }

  u32 integer(int value) {
    const u32 operand = u32(value);
    return node(field.from_int(value), INTEGER, &operand, 1);
  }

  u32 products(const Words& pairs) {
    u64 sum = 0;
    pairs_.clear();
    for (Size i = 0; i < pairs.size(); i += 2) {
      const u32 a = pairs[i], b = pairs[i + 1];
      if (!a || !b) continue;
      sum = field.multiply_add(value(a), value(b), sum);
      append(pairs_, {a, b});
    }
    return node(sum, PRODUCTS, pairs_.data(), pairs_.size());
  }

  // Throws std::domain_error for zero.
  u32 inverse(u32 operand) {
    return node(minus_inverse(field, value(operand)), INVERSE, &operand, 1);
  }

  // Returns the part that these nodes need, and replaces them by their numbers in it.
  CircuitArrays extract(u32* nodes, Size count) const {
    const Circuit circuit{arrays_.kinds.data(), arrays_.starts.data(), arrays_.operands.data(),
                          size()};
    Words number = last_uses(circuit, nodes, count);  // tells the needed nodes, then renumbers them
    CircuitArrays part;
    for (u32 node = 0; node < circuit.size; ++node) {
      if (number[node] == NONE) continue;
      number[node] = u32(part.kinds.size());
      part.kinds.push_back(circuit.kinds[node]);
      for (const u32* at = circuit.begin(node); at != circuit.end(node); ++at) {
        part.operands.push_back(circuit.is_leaf(node) ? *at : number[*at]);
      }
      part.starts.push_back(u32(part.operands.size()));
    }
    for (Size i = 0; i < count; ++i) nodes[i] = number[nodes[i]];
    return part;
  }

  u64 value(u32 node) const { return u64(values_.key(node)); }
  u32 size() const { return values_.size(); }

  const LearningField field;

 private:
  // Returns the node with this value, and adds it if there is none.
  u32 node(u64 value, StepKind kind, const u32* operands, Size count) {
    if (arrays_.operands.size() + count >= NONE) throw std::bad_alloc();
    const u32 number = values_.insert(value);
    if (number == arrays_.kinds.size()) {
      arrays_.kinds.push_back(u8(kind));
      arrays_.operands.insert(arrays_.operands.end(), operands, operands + count);
      arrays_.starts.push_back(u32(arrays_.operands.size()));
    }
    return number;
  }

  Numbering values_;
  CircuitArrays arrays_;
  Words pairs_;
};

// Does the operations of a tape on nodes, and fills the zeroed results[row, column].
struct Follower {
  CircuitBuilder& builder;
  Words memory;
  std::vector<Words> sums;  // the pairs of nodes for each column, and for a dot product behind them
  u32* results;

  void set_integer(u32 slot, int value) { memory[slot] = builder.integer(value); }
  void write(u32 slot, Size position) { results[position] = memory[slot]; }

  void invert(const u32* pairs, u32 count) {
    for (; count > 0; --count, pairs += 2) memory[pairs[0]] = builder.inverse(memory[pairs[1]]);
  }

  void add_to_sum(u32 column, const u32* pairs, u32 count, u32 offset) {
    Words& sum = sums[column];
    for (; count > 0; --count, pairs += 2)
      append(sum, {memory[pairs[0]], memory[pairs[1] + offset]});
  }

  void take_sum(u32 result, u32 column) {
    memory[result] = builder.products(sums[column]);
    sums[column].clear();
  }

  void dot(u32 result, const u32* pairs, u32 count) {
    const u32 spare = u32(sums.size() - 1);
    add_to_sum(spare, pairs, count, 0);
    take_sum(result, spare);
  }
};

// Returns the value of every node, given those of the variables. Throws as `inverse` does.
inline LongWords evaluate(const Circuit& circuit, LearningField field, const LongWords& variables) {
  LongWords values(circuit.size);
  for (u32 node = 0; node < circuit.size; ++node) {
    const u32* at = circuit.begin(node);
    u64 value = 0;
    if (circuit.kinds[node] == VARIABLE) {
      require_index(*at < variables.size(), "a variable has no value");
      value = variables[*at];
    } else if (circuit.kinds[node] == INTEGER) {
      value = field.from_int(int(*at));
    } else if (circuit.kinds[node] == INVERSE) {
      value = minus_inverse(field, values[*at]);
    } else {
      for (; at != circuit.end(node); at += 2) {
        value = field.multiply_add(values[at[0]], values[at[1]], value);
      }
    }
    values[node] = value;
  }
  return values;
}

// The steps that compute some nodes, on as few slots as possible. program.hpp has the format.
struct Steps {
  Words code;
  Words variables;  // the positions of those that the code reads, by its own numbers
  u32 slots = 0;
  u64 multiplications = 0;
};

constexpr u64 INVERSION_COST = 64;  // in multiplications

// Writes the steps for the nodes in their order. A slot is used again after its node's last use.
class Scheduler {
 public:
  Scheduler(const Circuit& circuit, const u32* nodes, u32 count)
      : circuit_(circuit), last_use_(last_uses(circuit, nodes, count)), slot_(circuit.size) {
    for (u32 i = count; i-- > 0;) results_.push_back({nodes[i], i});
    std::sort(results_.rbegin(), results_.rend());
  }

  Steps run() {
    for (u32 node = 0; node < circuit_.size; ++node) {
      if (last_use_[node] == NONE) continue;
      if (circuit_.kinds[node] != INVERSE) {
        invert_waiting();
        compute(node);
      } else {
        const bool may_need_waiting = !waiting_.empty() && operand(node) >= waiting_[0];
        if (may_need_waiting) invert_waiting();
        waiting_.push_back(node);
      }
    }
    invert_waiting();
    return std::move(steps_);
  }

 private:
  u32 operand(u32 node) const { return *circuit_.begin(node); }

  u32 allocate(u32 node) {
    if (free_slots_.empty()) free_slots_.push_back(steps_.slots++);
    slot_[node] = free_slots_.back();
    free_slots_.pop_back();
    return slot_[node];
  }

  // Frees a node's slot if this user is its last.
  void release(u32 node, u32 user) {
    if (last_use_[node] != user) return;
    last_use_[node] = NONE;
    free_slots_.push_back(slot_[node]);
  }

  // Writes a node that has just been computed to the results that it is among.
  void hand_out(u32 node) {
    while (!results_.empty() && results_.back().first == node) {
      append(steps_.code, {RESULT, slot_[node], results_.back().second});
      results_.pop_back();
    }
    release(node, node);
  }

  void compute(u32 node) {
    Words& code = steps_.code;
    if (circuit_.kinds[node] == VARIABLE) {
      append(code, {VARIABLE, allocate(node), u32(steps_.variables.size())});
      steps_.variables.push_back(operand(node));
    } else if (circuit_.kinds[node] == INTEGER) {
      append(code, {INTEGER, allocate(node), operand(node)});
    } else {
      const u32 *begin = circuit_.begin(node), *end = circuit_.end(node);
      const u32 pairs = u32(end - begin) / 2;
      for (const u32* at = begin; at != end; ++at) release(*at, node);
      append(code, {PRODUCTS | pairs << KIND_BITS, allocate(node)});
      for (const u32* at = begin; at != end; ++at) code.push_back(slot_[*at]);
      steps_.multiplications += pairs;
    }
    hand_out(node);
  }

  // Neighbouring inverses share one exponentiation. None may overwrite another's operand.
  void invert_waiting() {
    if (waiting_.empty()) return;
    steps_.code.push_back(INVERSE | u32(waiting_.size()) << KIND_BITS);
    for (u32 node : waiting_) append(steps_.code, {allocate(node), slot_[operand(node)]});
    for (u32 node : waiting_) {
      release(operand(node), node);
      hand_out(node);
    }
    steps_.multiplications += 3 * waiting_.size() + INVERSION_COST;
    waiting_.clear();
  }

  const Circuit& circuit_;
  Words last_use_, slot_;  // of each node
  Words free_slots_;
  Words waiting_;                             // inverses that have no step yet
  std::vector<std::pair<u32, u32>> results_;  // node and position, the earliest last
  Steps steps_;
};

}  // namespace ffi
