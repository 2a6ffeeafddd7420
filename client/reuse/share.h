#pragma once

#include <algorithm>
#include <cstddef>
#include <memory_resource>

#include "client/memory/budget.h"

namespace fragcast {

/// A part of the cap that stays taken whether or not it is in use. The engine divides all that is free when
/// it starts, so whoever allocates after that must have such a share. Past it, allocations come from the
/// budget.
class Share final : public std::pmr::memory_resource {
 public:
  Share(Budget& budget, std::size_t size) : size_(size), account_(budget), unused_(budget) { settle(); }

  [[nodiscard]] std::size_t size() const { return size_; }

  /// Takes back what has been freed. Call it before anyone else may allocate.
  void settle() { unused_.resize(size_ - std::min(size_, account_.used())); }

 private:
  void* do_allocate(std::size_t bytes, std::size_t alignment) override {
    unused_.resize(0);
    return account_.allocate(bytes, alignment);
  }
  void do_deallocate(void* memory, std::size_t bytes, std::size_t alignment) override {
    account_.deallocate(memory, bytes, alignment);
  }
  [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override {
    return this == &other;
  }

  std::size_t size_;
  Account account_;
  Budget::Reservation unused_;
};

}  // namespace fragcast
