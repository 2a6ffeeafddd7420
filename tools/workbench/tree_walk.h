#pragma once

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "common/format/tag_structure.h"

namespace fragcast::cli {

/// By tsid.
using Children = std::vector<std::vector<Tsid>>;

/// Calls `visit(tsid, depth)` in preorder, from the document at depth 0.
template <typename Visit>
void walk_tree(const Children& children, const Visit& visit) {
  std::vector<std::pair<Tsid, std::size_t>> pending{{TagStructure::kDocument, 0}};
  while (!pending.empty()) {
    const auto [tsid, depth] = pending.back();
    pending.pop_back();
    visit(tsid, depth);
    for (auto child = children[tsid].rbegin(); child != children[tsid].rend(); ++child) {
      pending.emplace_back(*child, depth + 1);
    }
  }
}

/// Stops growing at some depth, so that a listing stays linear in size.
inline std::string indent(std::size_t depth) {
  constexpr std::size_t kDeepest = 40;
  std::string blanks(2 * std::min(depth, kDeepest), ' ');
  return blanks;
}

}  // namespace fragcast::cli
