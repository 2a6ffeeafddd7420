#pragma once

#include <cstdint>
#include <vector>

#include "common/format/pack.h"

namespace fragcast {

/// How the data frames follow each other in a cycle.
enum class Order {
  preorder,   ///< By their first labels.
  bottom_up,  ///< Those with the deepest first labels first, so descendants precede their ancestors.
  reverse,    ///< Preorder, backwards.
  random,
};

/// Frame numbers, in the order of their slots. A frame may stand more than once.
using Sequence = std::vector<std::uint32_t>;

/// Every data frame, once. The seed is for Order::random.
Sequence order_data(const Pack& pack, Order order, std::uint64_t seed);

/// Whether the family is one of the directory's that clients walk frame by frame. Its roots are manifest.
constexpr bool is_directory(Family family) {
  return family == Family::nodes || family == Family::buckets || family == Family::bucket_nodes;
}

/// Every frame of those families, once, each ahead of those that it points to.
Sequence order_directory(const Pack& pack);

/// Every frame of the manifest, once, in the order in which a joining client needs them.
Sequence order_manifest(const Pack& pack);

/// The place of `index` among `count` things that were shuffled by `key`. It is the same on every machine.
std::uint32_t shuffled(std::uint32_t index, std::size_t count, std::uint64_t key);

}  // namespace fragcast
