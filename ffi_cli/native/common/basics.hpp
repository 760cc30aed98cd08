// Short names for integers, and the two ways in which the modules refuse their arguments.
#pragma once
#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <vector>

namespace ffi {

using u8 = std::uint8_t;
using i32 = std::int32_t;
using u32 = std::uint32_t;
using i64 = std::int64_t;
using u64 = std::uint64_t;
using u128 = unsigned __int128;
using Size = std::size_t;
using Words = std::vector<u32>;

// Raises ValueError in Python.
inline void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

// Raises IndexError in Python.
inline void require_index(bool holds, const char* message) {
  if (!holds) throw std::out_of_range(message);
}

inline void append(Words& words, std::initializer_list<u32> more) {
  for (u32 word : more) words.push_back(word);
}

inline void append(Words& words, const Words& more) {
  words.insert(words.end(), more.begin(), more.end());
}

template <class Numbers>
bool all_below(const Numbers& numbers, u64 limit) {
  return std::all_of(numbers.begin(), numbers.end(), [=](u64 number) { return number < limit; });
}

}  // namespace ffi
