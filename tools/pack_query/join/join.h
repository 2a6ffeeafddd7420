#pragma once

// What the methods have in common.

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "fragmenter/index/index.h"
#include "fragmenter/index/label_list.h"
#include "fragmenter/index/subtree_reader.h"

namespace fragcast::indexes {

/// What a join reads from. It takes all that grows from the cache's memory.
struct Sources {
  const Index& index;
  const ExtentKinds& kinds;
  FrameCache& frames;
  std::uint64_t labels_read = 0;
  std::uint64_t intervals = 0;  ///< That the twig join gave.

  [[nodiscard]] std::pmr::memory_resource* memory() const { return frames.memory(); }
  [[nodiscard]] ListMerge open(std::span<const ListId> lists) {
    return {index.read(lists), index.structure(), labels_read, memory()};
  }
  [[nodiscard]] SubtreeReader reader(Extent extent) const { return {frames, kinds, extent}; }
};

/// Takes the nodes that a pattern selects, in document order. Returns whether it wants more.
using Emit = std::function<bool(LabelView, Tsid)>;

}  // namespace fragcast::indexes
