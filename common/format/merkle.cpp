#include "common/format/merkle.h"

#include <array>
#include <utility>

namespace fragcast {
namespace {

/// No leaf is of the head's family, so a pair cannot pass for one.
ContentHash hash_pair(const ContentHash& left, const ContentHash& right) {
  const std::array<ContentHash, 2> pair{left, right};
  return content_hash(Family::head, {reinterpret_cast<const char*>(pair.data()), sizeof pair});
}

}  // namespace

MerkleTree::MerkleTree(std::vector<ContentHash> leaves) {
  levels_.push_back(std::move(leaves));
  while (levels_.back().size() > 1) {
    const std::vector<ContentHash>& below = levels_.back();
    std::vector<ContentHash> level;
    for (std::size_t at = 0; at < below.size(); at += 2) {
      level.push_back(at + 1 < below.size() ? hash_pair(below[at], below[at + 1]) : below[at]);
    }
    levels_.push_back(std::move(level));
  }
}

std::string MerkleTree::proof(std::size_t place) const {
  std::string hashes;
  for (const std::vector<ContentHash>& level : levels_) {
    if ((place ^ 1U) < level.size()) put_fixed(hashes, level[place ^ 1U]);
    place /= 2;
  }
  return hashes;
}

std::optional<ContentHash> merkle_root(ContentHash leaf, std::uint64_t place, std::uint64_t count,
                                       std::string_view proof) {
  ByteReader in(proof);
  for (; count > 1; place /= 2, count = (count + 1) / 2) {
    if ((place ^ 1U) >= count) continue;
    if (in.rest().size() < sizeof leaf) return std::nullopt;
    const auto other = in.fixed<ContentHash>();
    leaf = place % 2 == 0 ? hash_pair(leaf, other) : hash_pair(other, leaf);
  }
  return in.empty() ? std::optional(leaf) : std::nullopt;
}

}  // namespace fragcast
