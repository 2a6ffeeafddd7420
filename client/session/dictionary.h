#pragma once

#include <algorithm>
#include <cstddef>
#include <memory_resource>
#include <string>
#include <string_view>

#include "client/session/checklist.h"
#include "common/format/compression.h"
#include "common/format/manifest.h"

namespace fragcast {

/// Collects the parts of a version's dictionary. It takes no memory until someone wants it.
class Dictionary {
 public:
  Dictionary(std::size_t size, std::pmr::memory_resource* memory)
      : size_(size), bytes_(memory), parts_(memory) {}

  void want() {
    if (bytes_.size() == size_) return;
    bytes_.resize(size_);
    parts_.expect((size_ + kDictionaryPart - 1) / kDictionaryPart);
  }
  /// It is wanted, and has not all come.
  [[nodiscard]] bool is_awaited() const { return !parts_.is_complete(); }
  /// Where it is or will be, once it is wanted.
  [[nodiscard]] std::string_view bytes() const { return bytes_; }

  /// Returns whether the part was still missing.
  bool add(const Frame& frame, Decompressor& decompressor) {
    if (!parts_.tick(frame.topic.index)) return false;
    const std::pmr::string part = decompressor.decompress(frame.body, {}, bytes_.get_allocator().resource());
    const std::size_t at = frame.topic.index * kDictionaryPart;
    if (part.size() != std::min(kDictionaryPart, size_ - at))
      throw_malformed("a part of the dictionary has the wrong size");
    part.copy(&bytes_[at], part.size());
    return true;
  }

 private:
  std::size_t size_;
  std::pmr::string bytes_;
  Checklist parts_;
};

}  // namespace fragcast
