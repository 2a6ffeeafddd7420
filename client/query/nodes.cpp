#include "client/query/nodes.h"

#include <algorithm>

namespace fragcast {

NodeIndex Nodes::document_of(NodeRef ref) const {
  NodeIndex index = index_of(ref);
  while (tree_[index].parent != kNoNode) index = tree_[index].parent;
  return index;
}

NodeIndex Nodes::previous_sibling(NodeIndex index) const {
  const NodeIndex parent = tree_[index].parent;
  NodeIndex before = index - 1;
  if (before == parent) return kNoNode;
  while (tree_[before].parent != parent) before = tree_[before].parent;
  return before;
}

std::string_view Nodes::string_value(NodeRef ref, std::pmr::string& scratch) const {
  const NodeIndex index = index_of(ref);
  if (rank_of(ref) != 0) return describe(ref).value;
  if (!has_children(tree_[index].type)) return tree_.value(index);
  std::string_view value;
  bool is_joined = false;
  for (NodeIndex each = index + 1, end = end_of(index); each < end; ++each) {
    if (tree_[each].type != NodeType::text) continue;
    if (value.empty()) {
      value = tree_.value(each);
      continue;
    }
    if (!is_joined) scratch = value;
    is_joined = true;
    value = scratch += tree_.value(each);
  }
  return value;
}

// These two read start tags past the limit: a node may be visible before its content is.

std::optional<std::string_view> Nodes::language(NodeRef ref) const {
  for (NodeIndex holder = index_of(ref); holder != kNoNode; holder = tree_[holder].parent) {
    for (NodeIndex each = holder + 1; each < tree_.end_of(holder) && is_in_tag(tree_[each].type); ++each) {
      if (catalog_.symbols().passes(tree_[each].symbol, xpath::Symbols::kLanguageTest))
        return tree_.value(each);
    }
  }
  return std::nullopt;
}

std::pmr::vector<ResultNode> Nodes::namespace_nodes(NodeIndex element) const {
  const std::size_t depth = tree_[element].depth + 1U;
  std::pmr::vector<ResultNode> nodes(memory_);
  nodes.push_back({NodeType::declaration, depth, 0, {"xml"}, kXmlNamespace});
  for (NodeIndex holder = element; holder != kNoNode; holder = tree_[holder].parent) {
    for (NodeIndex each = holder + 1; each < tree_.end_of(holder) && is_in_tag(tree_[each].type); ++each) {
      const auto is_same = [&](const ResultNode& node) { return node.name.qualified == tree_.name(each); };
      if (tree_[each].type != NodeType::declaration || std::any_of(nodes.begin(), nodes.end(), is_same))
        continue;
      nodes.push_back({NodeType::declaration, depth, 0, {tree_.name(each)}, tree_.value(each)});
    }
  }
  std::erase_if(nodes, [](const ResultNode& node) { return node.value.empty(); });
  return nodes;
}

}  // namespace fragcast
