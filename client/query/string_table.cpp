#include "client/query/string_table.h"

#include <algorithm>
#include <string>

#include "client/memory/budget.h"
#include "common/bytes.h"

namespace fragcast {

std::string_view StringTable::key_at(std::size_t at) const {
  const char* text = entries_.data() + at + 1;
  const auto size = static_cast<std::size_t>(take_checked_varint(text));
  return {text, size};
}

/// The slot that has the key, or else the free one where it belongs.
std::size_t StringTable::slot_of(std::string_view key) const {
  auto slot = static_cast<std::size_t>((hash_bytes(key) >> 32U) * slots_.size() >> 32U);
  while (slots_[slot] != 0 && key_at(slots_[slot] - 1) != key)
    slot = slot + 1 == slots_.size() ? 0 : slot + 1;
  return slot;
}

const char* StringTable::find(std::string_view key) const {
  const std::uint32_t entry = size_ == 0 ? 0 : slots_[slot_of(key)];
  return entry == 0 ? nullptr : entries_.data() + entry - 1;
}

char& StringTable::add(std::string_view key) {
  if (char* found = find(key)) return *found;
  if (5 * (size_ + 1) > 4 * slots_.size()) grow();
  std::string head(1, '\0');
  put_varint(head, key.size());
  const std::size_t at = entries_.size();
  if (at >= UINT32_MAX) throw OverBudget();
  char* const entry = entries_.extend(head.size() + key.size());
  copy_bytes(entry, head);
  copy_bytes(entry + head.size(), key);
  slots_[slot_of(key)] = static_cast<std::uint32_t>(at + 1);
  ++size_;
  return *entry;
}

void StringTable::grow() {
  Array<std::uint32_t> larger(memory_);
  larger.reserve(slots_.size() + 1);
  larger.resize(larger.capacity());
  std::fill_n(larger.data(), larger.size(), 0);
  slots_.swap(larger);
  for_each([&](std::string_view key, const char& byte) {
    slots_[slot_of(key)] = static_cast<std::uint32_t>(&byte - entries_.data() + 1);
  });
}

void StringTable::clear() {
  Array<char>(memory_).swap(entries_);
  Array<std::uint32_t>(memory_).swap(slots_);
  size_ = 0;
}

}  // namespace fragcast
