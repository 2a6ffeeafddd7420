#pragma once

// Which parent-child paths the multi-level index has lists for.

#include <cstdint>

#include "common/format/tag_structure.h"
#include "fragmenter/index/index.h"
#include "fragmenter/plan/workload.h"

namespace fragcast::indexes {

struct IndexOptions {
  /// Every parent-child path of up to this many names gets a list. From 1 to ListMap::kMostLength.
  std::uint64_t levels = 2;
  /// Above 0, a path of several names keeps its list only if this share of the workload uses it. Longer
  /// paths with that support take the places of those that go.
  double min_support = 0;
};

/// A map whose lists are still empty. Paths that select the same nodes share one list.
ListMap choose_lists(const TagStructure& structure, const Workload& workload, const IndexOptions& options);

}  // namespace fragcast::indexes
