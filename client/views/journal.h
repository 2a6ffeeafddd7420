#pragma once

#include <cstdint>
#include <memory_resource>
#include <string>
#include <string_view>
#include <vector>

#include "common/file.h"
#include "common/output.h"

namespace fragcast::views {

/// Numbers and strings that are written to a file through a fixed buffer, and then read back once.
class Journal {
 public:
  /// The file has no name, and lies where `beside` would.
  Journal(const std::string& beside, std::size_t buffer_size, std::pmr::memory_resource* memory);

  void put(std::uint64_t number);
  void put(std::string_view text);
  /// Ends the writing.
  void rewind();

  [[nodiscard]] bool is_at_end();
  std::uint64_t number();
  void text(std::pmr::string& into);

 private:
  AtomicFile file_;  // never committed
  Output out_;
  std::size_t buffer_size_;
  std::pmr::vector<char> buffer_;
  std::string_view unread_;
};

}  // namespace fragcast::views
