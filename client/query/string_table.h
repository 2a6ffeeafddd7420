#pragma once

#include <cstddef>
#include <cstdint>
#include <memory_resource>
#include <string_view>

#include "client/memory/array.h"

namespace fragcast {

/// A set of strings with a byte for each, in about eight bytes a string besides its own.
class StringTable {
 public:
  explicit StringTable(std::pmr::memory_resource* memory)
      : memory_(memory), entries_(memory), slots_(memory) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t bytes() const {
    return entries_.capacity() + slots_.capacity() * sizeof(std::uint32_t);
  }
  /// The string's byte, or null. Adding a string moves the bytes.
  [[nodiscard]] const char* find(std::string_view key) const;
  [[nodiscard]] char* find(std::string_view key) {
    const std::uint32_t entry = size_ == 0 ? 0 : slots_[slot_of(key)];
    return entry == 0 ? nullptr : entries_.data() + entry - 1;
  }
  /// A new string's byte is zero.
  char& add(std::string_view key);
  /// Gives the memory back too.
  void clear();

  /// Calls `visit(key, byte)` for each string.
  template <typename Visit>
  void for_each(const Visit& visit) {
    for (std::size_t at = 0; at < entries_.size();) {
      const std::string_view key = key_at(at);
      visit(key, entries_[at]);
      at = static_cast<std::size_t>(key.data() + key.size() - entries_.data());
    }
  }

 private:
  [[nodiscard]] std::string_view key_at(std::size_t at) const;
  [[nodiscard]] std::size_t slot_of(std::string_view key) const;
  void grow();

  std::pmr::memory_resource* memory_;
  Array<char> entries_;         // each is the byte, the size as a varint, and the string
  Array<std::uint32_t> slots_;  // open addressing: one more than where an entry begins, or zero
  std::size_t size_ = 0;
};

}  // namespace fragcast
