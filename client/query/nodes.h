#pragma once

// XPath's data model over a Tree: axes, string values and names.

#include <cstdint>
#include <memory_resource>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "client/catalog/catalog.h"
#include "client/output/results.h"
#include "client/query/tree.h"
#include "common/xpath/syntax.h"

namespace fragcast {

/// A node of the tree, or one of an element's namespace nodes, which are not stored. Comparing them gives
/// document order.
enum class NodeRef : std::uint64_t {};

/// `rank` counts the element's namespace nodes from 1.
constexpr NodeRef ref_to(NodeIndex index, std::uint32_t rank = 0) {
  return NodeRef{(std::uint64_t{index} << 32U) | rank};
}
constexpr NodeIndex index_of(NodeRef ref) {
  return static_cast<NodeIndex>(static_cast<std::uint64_t>(ref) >> 32U);
}
constexpr std::uint32_t rank_of(NodeRef ref) {
  return static_cast<std::uint32_t>(static_cast<std::uint64_t>(ref));
}

/// The first `limit` nodes of a tree, as one query sees them. The tree must not change meanwhile.
class Nodes {
 public:
  Nodes(const Tree& tree, NodeIndex limit, const Catalog& catalog, std::uint32_t first_test,
        std::pmr::memory_resource* memory)
      : tree_(tree), limit_(limit), catalog_(catalog), first_test_(first_test), memory_(memory) {}

  [[nodiscard]] const Tree& tree() const { return tree_; }
  [[nodiscard]] NodeIndex limit() const { return limit_; }
  [[nodiscard]] NodeIndex end_of(NodeIndex index) const { return std::min(tree_[index].end, limit_); }
  [[nodiscard]] bool is_hollow(NodeRef ref) const {
    return tree_[index_of(ref)].is_hollow && rank_of(ref) == 0;
  }
  [[nodiscard]] NodeIndex parent_of(NodeRef ref) const {
    return rank_of(ref) != 0 ? index_of(ref) : tree_[index_of(ref)].parent;
  }
  [[nodiscard]] NodeIndex document_of(NodeRef ref) const;

  /// Calls `visit(ref)` for the nodes on the step's axis that pass its node test, nearest first, until that
  /// returns false. Of ancestors, only those from `least` on.
  template <typename Visit>
  void walk(const xpath::Step& step, NodeRef from, const Visit& visit, NodeIndex least = 0) const;

  /// May lie in `scratch`.
  [[nodiscard]] std::string_view string_value(NodeRef ref, std::pmr::string& scratch) const;
  /// Calls `visit(text)` for the parts of the string value.
  template <typename Visit>
  void for_each_text(NodeRef ref, const Visit& visit) const {
    const NodeIndex index = index_of(ref);
    if (rank_of(ref) != 0 || !has_children(tree_[index].type)) return visit(describe(ref).value);
    for (NodeIndex each = index + 1, end = end_of(index); each < end; ++each) {
      if (tree_[each].type == NodeType::text) visit(tree_.value(each));
    }
  }
  [[nodiscard]] ResultNode describe(NodeRef ref) const {
    if (rank_of(ref) != 0) return namespace_nodes(index_of(ref))[rank_of(ref) - 1];
    const NodeIndex index = index_of(ref);
    const Tree::Node& node = tree_[index];
    return {node.type,
            node.depth,
            node.position,
            {tree_.name(index),
             node.uri < PathTraits::kSpelledUri ? catalog_.uri(node.uri) : tree_.spelled_uri(index)},
            tree_.value(index)};
  }
  /// The nearest xml:lang.
  [[nodiscard]] std::optional<std::string_view> language(NodeRef ref) const;
  /// Calls `visit(item, name, value)` for what the element's start tag holds, also past the limit: a node may
  /// be visible before its content is.
  template <typename Visit>
  void for_each_in_tag(NodeIndex element, const Visit& visit) const {
    tree_.for_each_in_tag(element, catalog_.symbols(), visit);
  }
  [[nodiscard]] bool passes(const xpath::Step& step, NodeIndex index) const {
    return catalog_.symbols().passes(tree_[index].symbol, first_test_ + step.id);
  }
  /// It is stored, and neither a document nor in a tag.
  [[nodiscard]] bool is_child(NodeRef ref) const {
    const Tree::Node& node = tree_[index_of(ref)];
    return rank_of(ref) == 0 && !is_in_tag(node.type) && node.parent != kNoNode;
  }
  /// Where its following axis begins.
  [[nodiscard]] NodeIndex after(NodeRef ref) const {
    return rank_of(ref) == 0 ? end_of(index_of(ref)) : index_of(ref) + 1;
  }

 private:
  [[nodiscard]] std::pmr::vector<ResultNode> namespace_nodes(NodeIndex element) const;
  [[nodiscard]] NodeIndex previous_sibling(NodeIndex index) const;

  const Tree& tree_;
  NodeIndex limit_;
  const Catalog& catalog_;
  std::uint32_t first_test_;
  std::pmr::memory_resource* memory_;
};

template <typename Visit>
void Nodes::walk(const xpath::Step& step, NodeRef from, const Visit& visit, NodeIndex least) const {
  using xpath::Axis;
  const xpath::Symbols& symbols = catalog_.symbols();
  const std::uint32_t test = first_test_ + step.id;
  const auto offer = [&](NodeIndex index) {
    return !symbols.passes(tree_[index].symbol, test) || visit(ref_to(index));
  };
  // Node tests reject what their axis cannot reach, but for descendant-or-self that includes attributes.
  const auto offer_range = [&](NodeIndex begin, NodeIndex end) {
    for (NodeIndex each = begin; each < end; ++each) {
      if (symbols.passes(tree_[each].symbol, test) && !is_in_tag(tree_[each].type) && !visit(ref_to(each)))
        return;
    }
  };
  const auto offer_siblings = [&](NodeIndex begin, NodeIndex end) {
    for (NodeIndex each = begin; each < end && offer(each);) each = tree_[each].end;
  };
  const NodeIndex index = index_of(from);
  const bool is_stored = rank_of(from) == 0;
  const auto offer_self = [&] {
    return is_stored ? offer(index) : step.test.kind != xpath::NodeTest::Kind::node || visit(from);
  };

  switch (step.axis) {
    case Axis::self:
      offer_self();
      return;
    case Axis::child:
      if (is_stored) offer_siblings(index + 1, end_of(index));
      return;
    case Axis::attribute:
      if (!is_stored) return;
      for (NodeIndex each = index + 1; each < end_of(index) && is_in_tag(tree_[each].type); ++each) {
        if (!offer(each)) return;
      }
      return;
    case Axis::namespaces:
      if (is_stored && tree_[index].type == NodeType::element) {
        std::uint32_t rank = 0;
        for (const ResultNode& node : namespace_nodes(index)) {
          ++rank;
          if (xpath::matches(step, node.type, node.name) && !visit(ref_to(index, rank))) return;
        }
      }
      return;
    case Axis::descendant_or_self:
      if (!offer_self()) return;
      [[fallthrough]];
    case Axis::descendant:
      if (is_stored) offer_range(index + 1, end_of(index));
      return;
    case Axis::parent:
      if (parent_of(from) != kNoNode) offer(parent_of(from));
      return;
    case Axis::ancestor_or_self:
      if (!offer_self()) return;
      [[fallthrough]];
    case Axis::ancestor:
      for (NodeIndex each = parent_of(from); each != kNoNode && each >= least && offer(each);)
        each = tree_[each].parent;
      return;
    case Axis::following_sibling:
      if (is_child(from)) offer_siblings(end_of(index), end_of(tree_[index].parent));
      return;
    case Axis::preceding_sibling:
      if (!is_child(from)) return;
      for (NodeIndex each = previous_sibling(index); each != kNoNode && offer(each);)
        each = previous_sibling(each);
      return;
    case Axis::following:
      offer_range(after(from), end_of(document_of(from)));
      return;
    case Axis::preceding:
      for (NodeIndex each = index; tree_[each].parent != kNoNode;) {
        --each;
        if (tree_[each].end <= index && !offer(each)) return;
      }
      return;
  }
}

}  // namespace fragcast
