#pragma once

#include <optional>
#include <string_view>

#include "client/stream/demand.h"
#include "common/format/directory.h"
#include "common/format/frame.h"

namespace fragcast {

/// Whoever in a session reads the frames of a version at the moment: an answer, or the check of a view.
class FrameReader {
 public:
  /// Takes a sound frame of its version. Returns whether it had use for it.
  virtual bool receive(const Frame& frame) = 0;
  /// The prefixes that it wants, sorted; null if they are what they were, unless `in_any_case`.
  virtual const Prefixes* changed_prefixes(bool in_any_case) = 0;
  /// Without which it cannot go on.
  [[nodiscard]] virtual Prefix awaited() const = 0;

  /// Whole, or empty.
  [[nodiscard]] virtual std::string_view dictionary() const = 0;
  /// Of a node or a bucket that it wants, as the entry that led it there states.
  [[nodiscard]] virtual std::optional<ContentHash> expected_hash(const Topic& topic) const = 0;
  /// Frees enough of the budget for a data frame to be decoded.
  virtual void make_room() = 0;

 protected:
  ~FrameReader() = default;
};

}  // namespace fragcast
