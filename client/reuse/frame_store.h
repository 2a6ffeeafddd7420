#pragma once

#include <cstddef>
#include <memory_resource>
#include <string>
#include <string_view>

#include "common/format/content_hash.h"

namespace fragcast {

/// Where a cache keeps its bytes. Whatever comes out is verified, so a store may lose or garble any value at
/// any time. It reports no failure to its caller, and holds no memory that grows with its content.
class FrameStore {
 public:
  virtual ~FrameStore() = default;

  /// A wrong "yes" costs a round trip, since the frame is asked for only when its turn has come.
  virtual bool has(const ContentHash& key) = 0;
  /// False if it has no such value of at most `most` bytes.
  virtual bool load(const ContentHash& key, std::size_t most, std::pmr::string& value) = 0;
  /// Replaces the key's value, if any, with `prefix`, which is under 2 KiB, followed by `bytes`.
  virtual void save(const ContentHash& key, std::string_view prefix, std::string_view bytes) = 0;
};

}  // namespace fragcast
