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

inline void require_intact(bool holds) {
  require_index(holds, "the recorded arithmetic is damaged, or does not fit the arrays");
}

// Runs the check, unless it has passed for these very arrays and sizes.
template <class Check>
void check_once(std::initializer_list<nb::handle> arrays, std::vector<Size> identity, Check check) {
  static const nb::handle passed = nb::set().release();
  for (nb::handle array : arrays) identity.push_back(Size(array.ptr()));
  const nb::bytes key(identity.data(), identity.size() * sizeof(Size));
  if (nb::borrow<nb::set>(passed).contains(key)) return;
  {
    nb::gil_scoped_release unlocked;
    check();
  }
  for (nb::handle array : arrays) {
    array.attr("flags").attr("writeable") = false;
    nb::module_::import_("weakref").attr("finalize")(array, passed.attr("discard"), key);
  }
  passed.attr("add")(key);
}

class Reader {
 public:
  explicit Reader(const Input<1>& words) : next_(words.begin()), end_(words.end()) {}

  bool is_done() const { return next_ == end_; }

  u32 take() {
    require_intact(!is_done());
    return *next_++;
  }

  // Takes the first of `width` consecutive indices below the limit.
  u32 take_index(Size limit, Size width = 1) {
    const u32 index = take();
    require_intact(index + width <= limit);
    return index;
  }

  void skip_indices(Size count, Size limit) {
    while (count-- > 0) take_index(limit);
  }

 private:
  const u32 *next_, *end_;
};

inline void check_operations(const Tape& tape, Reader code, Reader slots, Size lists, Size rows) {
  const auto take_width = [&] { return list_of(tape, code.take_index(lists)).size; };
  while (!code.is_done()) {
    const u32 operation = code.take_index(OUTPUT + 1);
    if (operation == CONSTANT) {
      code.take();
      slots.take_index(tape.slot_count);
    } else if (operation == DOT || operation == INVERT) {
      slots.skip_indices(2 * Size{code.take()} + (operation == DOT), tape.slot_count);
    } else if (operation == OUTPUT) {
      code.take_index(rows);
      slots.take_index(tape.slot_count, take_width());
    } else {
      slots.take_index(tape.slot_count, take_width());
      for (u32 groups = code.take(); groups > 0; --groups) {
        const u32 width = take_width();
        for (u32 terms = code.take(); terms > 0; --terms) {
          slots.take_index(tape.slot_count);
          slots.take_index(tape.slot_count, width);
        }
      }
    }
  }
  require_intact(slots.is_done());
}

inline Tape checked_tape(const Input<1>& code, const Input<1>& slots, const Input<1>& list_starts,
                         const Input<1>& list_columns, Size slot_count, Size parameters, Size rows,
                         Size columns) {
  const Tape tape{code.begin(),        code.end(), slots.data(), list_starts.data(),
                  list_columns.data(), slot_count, columns};
  require_intact(parameters <= slot_count && slot_count < NONE);
  check_once({code.given, slots.given, list_starts.given, list_columns.given},
             {slot_count, rows, columns}, [&] {
               require_starts(list_starts, list_columns.size());
               require_intact(all_below(list_columns, columns));
               check_operations(tape, Reader(code), Reader(slots), list_starts.size() - 1, rows);
             });
  return tape;
}

inline Circuit checked_circuit(const Input<1, u8>& kinds, const Input<1>& starts,
                               const Input<1>& operands) {
  const Circuit circuit{kinds.data(), starts.data(), operands.data(), u32(kinds.size())};
  check_once({kinds.given, starts.given, operands.given}, {}, [&] {
    require_intact(starts.size() == kinds.size() + 1 && starts(0) == 0 && all_below(kinds, RESULT));
    require_starts(starts, operands.size());
    Reader reader(operands);
    for (u32 node = 0; node < circuit.size; ++node) {
      const u32 count = starts(node + 1) - starts(node);
      require_intact(kinds(node) == PRODUCTS ? count > 0 && count % 2 == 0 : count == 1);
      reader.skip_indices(count, circuit.is_leaf(node) ? SIZE_MAX : node);
    }
  });
  return circuit;
}

inline void check_steps(const Input<1>& code, Size slot_count, Size variables, Size results) {
  check_once({code.given}, {slot_count, variables, results}, [&] {
    Size written = 0;
    for (Reader reader(code); !reader.is_done();) {
      const u32 head = reader.take(), kind = head & KIND_MASK, count = head >> KIND_BITS;
      const bool has_pairs = kind == PRODUCTS || kind == INVERSE;
      require_intact(kind <= RESULT && has_pairs == (count > 0));
      reader.skip_indices(2 * count + (kind != INVERSE), slot_count);
      if (kind == VARIABLE) reader.take_index(variables);
      if (kind == INTEGER) reader.take();
      if (kind == RESULT) reader.take_index(results);
      written += kind == RESULT;
    }
    require_intact(written == results);
  });
}

}  // namespace ffi
