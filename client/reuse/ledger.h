#pragma once

#include <cstddef>
#include <cstdint>
#include <memory_resource>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "client/reuse/share.h"
#include "common/format/directory.h"

namespace fragcast {

struct FrameId {
  Kind kind = 0;
  std::uint32_t index = 0;

  friend auto operator<=>(const FrameId&, const FrameId&) = default;
};

/// What the data frames of one version must be, as far as the directory has been read. It keeps entries of
/// the trees, without the nodes that they came in, within a fixed share of the cap: first those on the way to
/// the frames that are wanted now, then those that come next.
///
/// Invariants: each entry comes from the roots or from a node that matched its own entry. Adding never drops
/// the deepest entry above a wanted frame, so every node that arrives brings that frame a step nearer.
class Ledger {
 public:
  enum class Presence : std::uint8_t { unknown, cached, missing };

  struct Entry {
    Kind kind = 0;
    std::uint8_t height = 0;  ///< 0 for a data frame, 1 for a leaf, and so on.
    Presence presence = Presence::unknown;
    std::uint32_t first_frame = 0;
    std::uint32_t frames = 0;
    std::uint32_t child = 0;
    ContentHash hash{};
    std::pmr::string range;  ///< Two labels, as a frame states them.

    [[nodiscard]] Topic topic(Version version) const {
      return {height == 0 ? Family::data : Family::nodes, version, kind, child};
    }
  };

  /// Sets its share aside at once. The budget must outlive it.
  explicit Ledger(Budget& budget);

  // Pointers to entries last until the next add_root() or add_children(). `wanted` is sorted.

  /// The lowest entry that has the frame below it, or is the frame's own. Null if there is none.
  Entry* deepest(FrameId frame);
  Entry* node(Kind kind, std::uint32_t index);

  void add_root(Kind kind, const TreeRoot& root, std::span<const FrameId> wanted);
  /// `body` has the hash that `parent` states.
  void add_children(const Entry& parent, std::string_view body, std::span<const FrameId> wanted);

  /// The frames of the kind before this one have been read.
  void note_position(FrameId frame);

 private:
  using Entries = std::pmr::vector<Entry>;

  void admit(Entries&& added, std::span<const FrameId> wanted);
  void trim(std::span<const FrameId> wanted);
  [[nodiscard]] std::uint32_t remoteness(const Entry& entry) const;

  Budget& budget_;
  Share share_;
  Entries entries_;  // by kind, height and first frame
  std::pmr::vector<std::uint32_t> positions_;
};

}  // namespace fragcast
