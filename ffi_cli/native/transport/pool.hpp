// Keeps the memory of finished calls for later ones, without a lock and without thread-local data.
#pragma once
#include <array>
#include <atomic>
#include <cstdint>
#include <memory>

namespace ffi::transport {

template <class Item>
class Pool {
  using Slot = std::atomic<Item*>;

 public:
  // One call's use of an item.
  class Loan {
   public:
    explicit Loan(Slot& slot) : slot_(slot), item_(slot.exchange(nullptr)) {
      if (!item_) item_ = new Item();
    }
    Loan(const Loan&) = delete;
    ~Loan() { delete slot_.exchange(item_); }
    Item* operator->() const { return item_; }
    Item& operator*() const { return *item_; }

   private:
    Slot& slot_;
    Item* item_;
  };

  Pool() = default;
  Pool(const Pool&) = delete;
  ~Pool() {
    for (Line& line : lines_) delete line.slot.load();
  }

  // Threads have their stacks far apart, so the address of a local variable tells them apart. If
  // two do meet at one slot, the second makes an item of its own.
  Loan borrow() {
    const char marker = 0;
    const std::uint64_t region = reinterpret_cast<std::uintptr_t>(&marker) >> STACK_BITS;
    return Loan(lines_[region * GOLDEN_RATIO >> (64 - SLOT_BITS)].slot);
  }

 private:
  static constexpr int SLOT_BITS = 8, STACK_BITS = 18;
  static constexpr std::uint64_t GOLDEN_RATIO = 0x9e3779b97f4a7c15;

  struct alignas(64) Line {  // of the processor's cache
    Slot slot{nullptr};
  };
  std::array<Line, 1 << SLOT_BITS> lines_;
};

}  // namespace ffi::transport
