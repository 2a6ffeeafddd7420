#pragma once

// What a client sends over the WebSocket. docs/formats.md has the layout.

#include <cstddef>
#include <string_view>

namespace fragcast {

inline constexpr std::size_t kMaxWebMessage = std::size_t{16} << 10;

/// A message is one or more changes of subscription, each after a byte that gives its size. Visits them in
/// order, and returns false at the first flaw.
template <typename Visit>
bool for_each_change(std::string_view message, const Visit& visit) {
  if (message.empty()) return false;
  while (!message.empty()) {
    const std::size_t size = static_cast<unsigned char>(message.front());
    if (size == 0 || size >= message.size()) return false;
    visit(message.substr(1, size));
    message.remove_prefix(1 + size);
  }
  return true;
}

}  // namespace fragcast
