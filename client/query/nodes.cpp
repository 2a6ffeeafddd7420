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
    if (!is_joined) {
      // Growing by doubling would take up to three times the value.
      std::size_t size = value.size();
      for (NodeIndex later = each; later < end; ++later)
        size += tree_[later].type == NodeType::text ? tree_[later].value_size : 0;
      scratch.clear();
      scratch.reserve(size);
      scratch = value;
    }
    is_joined = true;
    value = scratch += tree_.value(each);
  }
  return value;
}

std::optional<std::string_view> Nodes::language(NodeRef ref) const {
  std::optional<std::string_view> found;
  for (NodeIndex holder = index_of(ref); holder != kNoNode && !found; holder = tree_[holder].parent) {
    for_each_in_tag(holder, [&](TagItem item, std::string_view /*name*/, std::string_view value) {
      if (item == TagItem::language) found = value;
    });
  }
  return found;
}

std::pmr::vector<ResultNode> Nodes::namespace_nodes(NodeIndex element) const {
  const std::size_t depth = tree_[element].depth + 1U;
  std::pmr::vector<ResultNode> nodes(memory_);
  nodes.push_back({NodeType::declaration, depth, 0, {"xml"}, kXmlNamespace});
  for (NodeIndex holder = element; holder != kNoNode; holder = tree_[holder].parent) {
    const auto inner = static_cast<std::ptrdiff_t>(nodes.size());  // one tag declares no prefix twice
    for_each_in_tag(holder, [&](TagItem item, std::string_view name, std::string_view value) {
      const auto is_same = [&](const ResultNode& node) { return node.name.qualified == name; };
      if (item == TagItem::declaration && std::none_of(nodes.begin(), nodes.begin() + inner, is_same))
        nodes.push_back({NodeType::declaration, depth, 0, {name}, value});
    });
  }
  std::erase_if(nodes, [](const ResultNode& node) { return node.value.empty(); });
  return nodes;
}

}  // namespace fragcast
