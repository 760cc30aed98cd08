// Gives consecutive numbers to keys, in the order in which they are first met.
#pragma once
#include "learning_field.hpp"

namespace ffi {

constexpr u32 NONE = ~u32{0};

class Numbering {
 public:
  u32 size() const { return u32(keys_.size()); }
  const std::vector<u128>& keys() const { return keys_; }
  u128 key(u32 number) const { return keys_[number]; }
  u32 find(u128 key) const { return table_[place(key)]; }  // or NONE
  bool contains(u128 key) const { return find(key) != NONE; }

  u32 insert(u128 key) {
    u32& number = table_[place(key)];
    if (number != NONE) return number;
    number = size();
    keys_.push_back(key);
    if (2 * keys_.size() > table_.size()) {
      table_.assign(4 * table_.size(), NONE);
      for (u32 i = 0; i < size(); ++i) table_[place(keys_[i])] = i;
    }
    return size() - 1;
  }

 private:
  // Where the key's number is in the hash table, or where it would go.
  Size place(u128 key) const {
    const Size mask = table_.size() - 1;
    Size at = scramble(u64(key) + u64(key >> 64) * GOLDEN_STEP) & mask;
    while (table_[at] != NONE && keys_[table_[at]] != key) at = (at + 1) & mask;
    return at;
  }

  std::vector<u128> keys_;
  Words table_ = Words(16, NONE);
};

}  // namespace ffi
