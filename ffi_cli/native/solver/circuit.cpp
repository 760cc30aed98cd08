#include "circuit.hpp"

#include <algorithm>

namespace ffi {
namespace {

bool is_leaf(const Circuit& circuit, u32 node) { return circuit.kinds[node] < kProducts; }

// For each node, the last one that uses it: itself if it is only a result, or else kNone.
std::vector<u32> last_uses(const Circuit& circuit, const u32* nodes, std::size_t count) {
  std::vector<u32> last(circuit.size, kNone);
  for (std::size_t i = 0; i < count; ++i) last.at(nodes[i]) = nodes[i];
  for (u32 node = circuit.size; node-- > 0;)
    if (last[node] != kNone && !is_leaf(circuit, node))
      for (u32 at = circuit.starts[node]; at < circuit.starts[node + 1]; ++at) {
        u32& use = last[circuit.operands[at]];
        use = std::max(use + 1, node + 1) - 1;  // kNone wraps around to zero
      }
  return last;
}

class Scheduler {
 public:
  Scheduler(const Circuit& circuit, const u32* nodes, u32 count)
      : circuit_(circuit), last_(last_uses(circuit, nodes, count)), slot_(circuit.size) {
    for (u32 i = count; i-- > 0;) results_.push_back({nodes[i], i});
    std::sort(results_.rbegin(), results_.rend());
  }

  Steps run() {
    for (u32 node = 0; node < circuit_.size; ++node) {
      if (last_[node] == kNone) continue;
      const bool inverse = circuit_.kinds[node] == kInverse;
      if (!waiting_.empty() && (!inverse || *operands(node) >= waiting_[0])) invert_waiting();
      inverse ? waiting_.push_back(node) : compute(node);
    }
    if (!waiting_.empty()) invert_waiting();
    return std::move(steps_);
  }

 private:
  const u32* operands(u32 node) const { return circuit_.operands + circuit_.starts[node]; }

  u32 allocate(u32 node) {
    if (free_.empty()) return slot_[node] = steps_.slots++;
    slot_[node] = free_.back();
    free_.pop_back();
    return slot_[node];
  }

  void release(u32 node, u32 user) {
    if (last_[node] == user) last_[node] = kNone, free_.push_back(slot_[node]);
  }

  void hand_out(u32 node) {
    for (; !results_.empty() && results_.back().first == node; results_.pop_back())
      steps_.code.insert(steps_.code.end(), {kResult, slot_[node], results_.back().second});
    release(node, node);
  }

  void compute(u32 node) {
    auto& code = steps_.code;
    const u32 *begin = operands(node), *end = operands(node + 1);
    if (circuit_.kinds[node] == kVariable) {
      code.insert(code.end(), {kVariable, allocate(node), u32(steps_.variables.size())});
      steps_.variables.push_back(*begin);
    } else if (circuit_.kinds[node] == kInteger) {
      code.insert(code.end(), {kInteger, allocate(node), *begin});
    } else {
      const u32 pairs = u32(end - begin) / 2;
      for (const u32* at = begin; at != end; ++at) release(*at, node);
      code.push_back(kProducts | pairs << kKindBits);
      code.push_back(allocate(node));
      for (const u32* at = begin; at != end; ++at) code.push_back(slot_[*at]);
      steps_.multiplications += pairs;
    }
    hand_out(node);
  }

  // Neighbouring inverses share one exponentiation. None may overwrite another's operand.
  void invert_waiting() {
    steps_.code.push_back(kInverse | u32(waiting_.size()) << kKindBits);
    for (u32 node : waiting_)
      steps_.code.insert(steps_.code.end(), {allocate(node), slot_[*operands(node)]});
    for (u32 node : waiting_) release(*operands(node), node), hand_out(node);
    steps_.multiplications += 3 * waiting_.size() + 64;
    waiting_.clear();
  }

  const Circuit& circuit_;
  std::vector<u32> last_, slot_, free_, waiting_;
  std::vector<std::pair<u32, u32>> results_;  // node and position, the earliest last
  Steps steps_;
};

}  // namespace

u32 CircuitBuilder::node(u64 value, Node kind, const u32* operands, std::size_t count) {
  const u32 number = values_.insert(value);
  if (number == arrays_.kinds.size()) {
    if (arrays_.operands.size() + count >= kNone) throw std::bad_alloc();
    arrays_.kinds.push_back(std::uint8_t(kind));
    arrays_.operands.insert(arrays_.operands.end(), operands, operands + count);
    arrays_.starts.push_back(u32(arrays_.operands.size()));
  }
  return number;
}

u32 CircuitBuilder::integer(int value) {
  const u32 operand = u32(value);
  return node(field_.from_int(value), kInteger, &operand, 1);
}

u32 CircuitBuilder::products(const std::vector<u32>& pairs) {
  u64 sum = 0;
  pairs_.clear();
  for (std::size_t i = 0; i < pairs.size(); i += 2)
    if (const u32 a = pairs[i], b = pairs[i + 1]; a && b) {
      sum = field_.mul_add(value(a), value(b), sum);
      pairs_.push_back(a), pairs_.push_back(b);
    }
  return node(sum, kProducts, pairs_.data(), pairs_.size());
}

u32 CircuitBuilder::inverse(u32 operand) {
  if (!operand) throw std::domain_error("division by zero");
  return node(field_.negate(field_.invert(value(operand))), kInverse, &operand, 1);
}

void CircuitBuilder::follow(const Program& tape, std::size_t slot_count, const u32* parameters,
                            u32* results) {
  std::vector<u32> memory(parameters, parameters + tape.parameters), pairs;
  memory.resize(slot_count);
  std::vector<std::vector<u32>> sums(tape.columns);
  auto columns = [&](u32 list) { return tape.list_columns + tape.list_starts[list]; };
  auto width = [&](u32 list) { return tape.list_starts[list + 1] - tape.list_starts[list]; };
  for (const u32 *code = tape.code, *slots = tape.slots; code != tape.code_end;) {
    const u32 operation = *code++, first = *code++;
    if (operation == kConstant) {
      memory[*slots++] = integer(int(first));
    } else if (operation == kDot) {
      const u32 target = *slots++;
      pairs.clear();
      for (u32 i = 0; i < 2 * first; ++i) pairs.push_back(memory[*slots++]);
      memory[target] = products(pairs);
    } else if (operation == kInvert) {
      for (u32 i = 0; i < first; ++i, slots += 2) memory[slots[0]] = inverse(memory[slots[1]]);
    } else if (operation == kCombine) {
      const u32 target = *slots++;
      for (u32 groups = *code++; groups; --groups, code += 2)
        for (u32 term = 0; term < code[1]; ++term, slots += 2)
          for (u32 k = 0; k < width(code[0]); ++k) {
            auto& sum = sums[columns(code[0])[k]];
            sum.push_back(memory[slots[0]]), sum.push_back(memory[slots[1] + k]);
          }
      for (u32 k = 0; k < width(first); ++k) {
        auto& sum = sums[columns(first)[k]];
        memory[target + k] = products(sum);
        sum.clear();
      }
    } else {
      const u32 list = *code++, vector = *slots++;
      for (u32 k = 0; k < width(list); ++k)
        results[std::size_t{first} * tape.columns + columns(list)[k]] = memory[vector + k];
    }
  }
}

CircuitArrays CircuitBuilder::extract(u32* nodes, std::size_t count) const {
  const Circuit circuit = arrays_.view();
  std::vector<u32> number = last_uses(circuit, nodes, count);
  CircuitArrays part;
  for (u32 node = 0; node < circuit.size; ++node) {
    if (number[node] == kNone) continue;
    number[node] = u32(part.kinds.size());
    part.kinds.push_back(circuit.kinds[node]);
    for (u32 at = circuit.starts[node]; at < circuit.starts[node + 1]; ++at) {
      const u32 operand = circuit.operands[at];
      part.operands.push_back(is_leaf(circuit, node) ? operand : number[operand]);
    }
    part.starts.push_back(u32(part.operands.size()));
  }
  for (std::size_t i = 0; i < count; ++i) nodes[i] = number[nodes[i]];
  return part;
}

std::vector<u64> evaluate(const Circuit& circuit, LearningField field, const u64* variables) {
  std::vector<u64> values(circuit.size);
  for (u32 node = 0; node < circuit.size; ++node) {
    const u32* at = circuit.operands + circuit.starts[node];
    u64& value = values[node];
    if (is_leaf(circuit, node)) {
      value = circuit.kinds[node] == kVariable ? variables[*at] : field.from_int(int(*at));
    } else if (circuit.kinds[node] == kInverse) {
      if (!values[*at]) throw std::domain_error("division by zero");
      value = field.negate(field.invert(values[*at]));
    } else {
      for (; at != circuit.operands + circuit.starts[node + 1]; at += 2)
        value = field.mul_add(values[at[0]], values[at[1]], value);
    }
  }
  return values;
}

Steps steps_for(const Circuit& circuit, const u32* nodes, u32 count) {
  return Scheduler(circuit, nodes, count).run();
}

}  // namespace ffi
