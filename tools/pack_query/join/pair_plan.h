#pragma once

// Splits a pattern into the parent-child paths that the multi-level index has lists for.

#include <cstdint>
#include <vector>

#include "fragmenter/index/index.h"
#include "tools/pack_query/join/path_matcher.h"

namespace fragcast::indexes {

/// Steps that one lookup answers. An entry of its lists is the pair of nodes at the two ends; the first one's
/// label is a prefix of the last one's, and so is not stored.
struct Subpath {
  std::size_t first = 0;  ///< Nodes of the pattern.
  std::size_t last = 0;
  std::size_t length = 1;
  /// Of the path that is looked up. It starts with steps of the subpath before where that makes the lists
  /// shorter.
  std::size_t lookup_length = 1;
  std::vector<ListId> lists;      ///< Several for a wildcard or synonyms.
  std::vector<Tsid> tsids;        ///< That the lists hold.
  std::vector<Subpath> branches;  ///< For the condition of the last node.
};

/// The subpaths of the main path, from the top. Each is as long as the index allows, up to `most_length`;
/// with 1 this is the classic index of tag names.
std::vector<Subpath> split_pattern(const Index& index, const Pattern& pattern, const PathMatcher& matcher,
                                   std::size_t most_length);

}  // namespace fragcast::indexes
