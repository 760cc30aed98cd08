// The two formats of recorded arithmetic. Both are straight-line programs on slots, each of which
// holds one number for every sample of a batch.
#pragma once
#include "common/field.hpp"

namespace ffi {

// A tape is a recorded solve. `code` holds operations and counts, `slots` their operands. The
// first slots are the parameters. A vector has a slot for each master in its list of columns.
enum Operation : u32 {
  CONSTANT,  // code: the signed value.  slots: result
  DOT,       // code: n.                 slots: result, n pairs;  result = Σ a·b
  INVERT,    // code: n.                 slots: n pairs;          a = -1/b
  COMBINE,   // code: list, groups, then each group's list and n.
             //                          slots: result, pairs;    result = Σ scalar·vector
  OUTPUT,    // code: row, list.         slots: vector
};

struct Tape {
  const u32 *code, *code_end, *slots;
  const u32 *list_starts, *list_columns;
  Size slot_count, columns;
};

struct ColumnList {
  const u32* columns;
  u32 size;
};

static inline ColumnList list_of(const Tape& tape, u32 list) {
  const u32 start = tape.list_starts[list];
  return {tape.list_columns + start, tape.list_starts[list + 1] - start};
}

// Has a runner do the operations of a tape: on numbers in machine.hpp, on nodes in circuit.hpp.
// A sum of vectors is collected in one sum for each column, which `take_sum` clears again.
template <class Runner>
void walk(const Tape& tape, Runner runner) {
  const u32 *code = tape.code, *slots = tape.slots;
  while (code != tape.code_end) {
    const u32 operation = code[0], argument = code[1];
    code += 2;
    if (operation == DOT) {
      runner.dot(slots[0], slots + 1, argument);
      slots += 1 + 2 * argument;
    } else if (operation == COMBINE) {
      const u32 result = *slots++;
      for (u32 groups = *code++; groups > 0; --groups, code += 2) {
        const auto [columns, size] = list_of(tape, code[0]);
        const u32 count = code[1];
        for (u32 k = 0; k < size; ++k) runner.add_to_sum(columns[k], slots, count, k);
        slots += 2 * count;
      }
      const auto [columns, size] = list_of(tape, argument);
      for (u32 k = 0; k < size; ++k) runner.take_sum(result + k, columns[k]);
    } else if (operation == INVERT) {
      runner.invert(slots, argument);
      slots += 2 * argument;
    } else if (operation == OUTPUT) {
      const u32 vector = *slots++;
      const auto [columns, size] = list_of(tape, *code++);
      for (u32 k = 0; k < size; ++k) runner.write(vector + k, argument * tape.columns + columns[k]);
    } else {
      runner.set_integer(*slots++, argument);
    }
  }
}

// The steps of a circuit are one array. Each starts with a word that holds its kind, and above
// KIND_BITS a count n. The first four kinds are also those of a circuit's nodes.
enum StepKind : u32 {
  VARIABLE,  // slot, position among the variables
  INTEGER,   // slot, the signed value
  PRODUCTS,  // slot, n pairs of slots;  slot = Σ a·b
  INVERSE,   // n pairs of slots;        a = -1/b
  RESULT,    // slot, position among the results
};

constexpr u32 KIND_BITS = 3, KIND_MASK = (1 << KIND_BITS) - 1;

// The samples in a batch. Most steps of a circuit are short, so each works on several vectors, to
// make up for reading it.
constexpr Size TAPE_LANES = 8, STEP_LANES = 32;

struct Batch {
  Field field;
  Size count, input_width, output_width;
  const u32* inputs;  // [count, input_width]
  u32* outputs;       // [count, output_width]
  bool* ok;           // [count]; is cleared where a sample divides by zero
  void* memory;       // the slots, aligned. A tape needs two further ones for each column.
};

void replay_portable(const Tape& tape, const Batch& batch);
void replay_avx2(const Tape& tape, const Batch& batch);

void run_steps_portable(const u32* code, const u32* end, const Batch& batch);
void run_steps_avx2(const u32* code, const u32* end, const Batch& batch);
void run_steps_avx512(const u32* code, const u32* end, const Batch& batch);

}  // namespace ffi
