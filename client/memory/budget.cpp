#include "client/memory/budget.h"

#include <algorithm>
#include <new>

namespace fragcast {
namespace {

/// What malloc takes for a block: a word before it, and rounding to 16.
std::size_t heap_size(std::size_t bytes) {
  return std::max<std::size_t>(32, (bytes + 23) & ~std::size_t{15});
}

}  // namespace

void Budget::charge(std::size_t bytes) {
  if (bytes > cap_ - used_ && give_back_) give_back_();
  if (bytes > cap_ - used_) throw OverBudget();
  used_ += bytes;
  peak_ = std::max(peak_, used_);
}

void Budget::Reservation::resize(std::size_t size) {
  if (size > size_) {
    budget_.charge(size - size_);
  } else {
    budget_.used_ -= size_ - size;
  }
  size_ = size;
}

void* Budget::do_allocate(std::size_t bytes, std::size_t /*alignment*/) {
  if (bytes > cap_) throw OverBudget();
  charge(heap_size(bytes));
  void* const memory = ::operator new(bytes, std::nothrow);
  if (memory == nullptr) {
    used_ -= heap_size(bytes);
    throw std::bad_alloc();
  }
  return memory;
}

void Budget::do_deallocate(void* memory, std::size_t bytes, std::size_t /*alignment*/) {
  used_ -= heap_size(bytes);
  ::operator delete(memory);
}

void* Account::do_allocate(std::size_t bytes, std::size_t alignment) {
  void* const memory = budget_.allocate(bytes, alignment);
  used_ += heap_size(bytes);
  return memory;
}

void Account::do_deallocate(void* memory, std::size_t bytes, std::size_t alignment) {
  used_ -= heap_size(bytes);
  budget_.deallocate(memory, bytes, alignment);
}

}  // namespace fragcast
