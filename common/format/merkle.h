#pragma once

// A binary hash tree, by which each of many frames proves alone that one hash covers it. Each level pairs
// the hashes of the one below; one that is left over moves up as it is.

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/format/content_hash.h"

namespace fragcast {

class MerkleTree {
 public:
  /// There must be at least one leaf.
  explicit MerkleTree(std::vector<ContentHash> leaves);

  [[nodiscard]] const ContentHash& root() const { return levels_.back().front(); }
  /// The hashes that a leaf is paired with, from the bottom up.
  [[nodiscard]] std::string proof(std::size_t place) const;

 private:
  std::vector<std::vector<ContentHash>> levels_;
};

/// The root that a proof leads to from that place among `count` leaves. Nothing if its length is wrong.
std::optional<ContentHash> merkle_root(ContentHash leaf, std::uint64_t place, std::uint64_t count,
                                       std::string_view proof);

}  // namespace fragcast
