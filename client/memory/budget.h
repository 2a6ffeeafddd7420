#pragma once

#include <cstddef>
#include <functional>
#include <memory_resource>

#include "common/error.h"

namespace fragcast {

/// An allocation would have passed the cap.
class OverBudget : public Error {
 public:
  OverBudget() : Error(Failure::memory, "the query cannot run within --memory") {}
};

/// The memory cap. Whatever grows with the data or the query is allocated here, or reserved here if
/// someone else allocates it. Must outlive all that it gave. For one thread.
class Budget final : public std::pmr::memory_resource {
 public:
  explicit Budget(std::size_t cap) : cap_(cap) {}

  [[nodiscard]] std::size_t cap() const { return cap_; }
  [[nodiscard]] std::size_t used() const { return used_; }
  [[nodiscard]] std::size_t peak() const { return peak_; }

  /// `give_back` is called once before an allocation fails, and may free a cache.
  void on_shortage(std::function<void()> give_back) { give_back_ = std::move(give_back); }

  /// Holds a part of the cap for memory that is allocated elsewhere.
  class Reservation {
   public:
    explicit Reservation(Budget& budget) : budget_(budget) {}
    Reservation(const Reservation&) = delete;
    Reservation& operator=(const Reservation&) = delete;
    ~Reservation() { budget_.used_ -= size_; }

    void resize(std::size_t size);

   private:
    Budget& budget_;
    std::size_t size_ = 0;
  };

 private:
  void charge(std::size_t bytes);
  void* do_allocate(std::size_t bytes, std::size_t alignment) override;
  void do_deallocate(void* memory, std::size_t bytes, std::size_t alignment) override;
  [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override {
    return this == &other;
  }

  std::size_t cap_;
  std::size_t used_ = 0;
  std::size_t peak_ = 0;
  std::function<void()> give_back_;
};

/// Passes allocations on to a budget, and knows how much one part of the client holds.
class Account final : public std::pmr::memory_resource {
 public:
  explicit Account(Budget& budget) : budget_(budget) {}

  [[nodiscard]] std::size_t used() const { return used_; }

 private:
  void* do_allocate(std::size_t bytes, std::size_t alignment) override;
  void do_deallocate(void* memory, std::size_t bytes, std::size_t alignment) override;
  [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override {
    return this == &other;
  }

  Budget& budget_;
  std::size_t used_ = 0;
};

}  // namespace fragcast
