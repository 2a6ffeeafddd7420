#pragma once

#include <forward_list>
#include <memory_resource>
#include <span>
#include <string>
#include <string_view>
#include <unordered_set>
#include <vector>

#include "client/query/nodes.h"
#include "common/xpath/syntax.h"

namespace fragcast {

/// The string values of a node-set, arranged so that comparing with all of them takes one look-up: one side
/// of a hash join. Borrows from the tree.
class ValueSet {
 public:
  ValueSet(const Nodes& nodes, std::span<const NodeRef> members, std::pmr::memory_resource* memory);

  /// Whether `value OP member` holds for some member.
  [[nodiscard]] bool compare(xpath::Comparison comparison, std::string_view value);
  [[nodiscard]] bool compare(xpath::Comparison comparison, double value);

 private:
  std::pmr::forward_list<std::pmr::string> joined_;
  std::pmr::unordered_set<std::string_view> strings_;
  std::pmr::vector<double> numbers_;  // sorted, without NaN; filled when first asked for
  bool has_numbers_ = false;
};

}  // namespace fragcast
