#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <memory_resource>
#include <type_traits>
#include <utility>

namespace fragcast {

/// A vector for the hottest loops: elements are written without being cleared first. It grows
/// by a quarter, since a cap is better spent on nodes than on slack.
template <typename T>
class Array {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  explicit Array(std::pmr::memory_resource* memory) : memory_(memory) {}
  Array(const Array&) = delete;
  Array& operator=(const Array&) = delete;
  ~Array() { release(); }

  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t capacity() const { return capacity_; }
  [[nodiscard]] T* data() { return data_; }
  [[nodiscard]] const T* data() const { return data_; }
  [[nodiscard]] T& operator[](std::size_t index) { return data_[index]; }
  [[nodiscard]] const T& operator[](std::size_t index) const { return data_[index]; }

  [[nodiscard]] const T& back() const { return data_[size_ - 1]; }

  void reserve(std::size_t count) {
    if (count > capacity_) [[unlikely]]
      move_to(count + std::max(count / 4, kLeastGrowth / sizeof(T)));
  }
  /// Adds elements, which the caller must fill in, and gives the first.
  T* extend(std::size_t count) {
    reserve(size_ + count);
    return data_ + std::exchange(size_, size_ + count);
  }
  /// Within the capacity.
  void resize(std::size_t count) { size_ = count; }
  void shrink() { move_to(size_); }

  void assign(const T* first, std::size_t count) {
    size_ = 0;
    reserve(count);
    std::copy_n(first, size_ = count, data_);
  }
  /// Both must use the same memory.
  void swap(Array& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
  }

 private:
  static constexpr std::size_t kLeastGrowth = 256;

  [[gnu::noinline]] void move_to(std::size_t capacity) {
    T* const moved = static_cast<T*>(memory_->allocate(capacity * sizeof(T), alignof(T)));
    std::copy_n(data_, size_, moved);
    release();
    data_ = moved;
    capacity_ = capacity;
  }
  void release() {
    if (data_ != nullptr) memory_->deallocate(data_, capacity_ * sizeof(T), alignof(T));
  }

  std::pmr::memory_resource* memory_;
  T* data_ = nullptr;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
};

}  // namespace fragcast
