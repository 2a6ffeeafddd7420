#pragma once

#include <cstdint>

#include <memory_resource>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "client/memory/array.h"
#include "client/stream/cursor.h"
#include "common/format/label.h"

namespace fragcast {

/// Nodes are numbered in document order.
using NodeIndex = std::uint32_t;
inline constexpr NodeIndex kNoNode = 0xffffffff;

/// The needed nodes that have been read and not yet dealt with, under their ancestors. The open nodes, from
/// the document down to the latest, are the spine.
class Tree {
 public:
  struct Node : PathTraits {
    /// Parts of its subtree are gone or still to come. What is known about them is in the memos.
    bool is_hollow : 1 = false;
    /// It has been dealt with, and stays only for what its element's descendants inherit from it.
    bool is_inherited : 1 = false;
    NodeIndex parent = kNoNode;
    NodeIndex end = kNoNode;  ///< After its subtree; kNoNode while it is open.
    Position position = 0;
    std::uint32_t text_at = 0;  ///< Its name, then its value.
    std::uint32_t value_size = 0;
  };

  /// A reduction's value at a hollow node, or how many candidates of a positional predicate are gone.
  struct Memo {
    NodeIndex node = 0;
    std::uint32_t site = 0;  ///< An expression's id.
    bool is_offset = false;
    double number = 0;
    std::pmr::string text;
  };

  Tree(bool keeps_names, std::pmr::memory_resource* memory);

  /// Adds the cursor's record, and the ancestors that it implies. Labels must rise. Its first `known`
  /// positions must be those of the record added before.
  void add(const Cursor& cursor, std::size_t known);
  /// Closes the open nodes below the first `depth`.
  void close_to(std::size_t depth) {
    for (std::size_t level = depth; level < spine_.size(); ++level) nodes_[spine_[level]].end = size();
    set_depth(std::min(depth, spine_.size()));
  }

  /// Call it now and then: offsets have 32 bits.
  void check_size() const;

  [[nodiscard]] NodeIndex size() const { return static_cast<NodeIndex>(nodes_.size()); }
  [[nodiscard]] std::size_t bytes() const { return nodes_.size() * sizeof(Node) + text_.size(); }
  /// Of the nodes from `first` on.
  [[nodiscard]] std::size_t bytes_from(NodeIndex first) const {
    return (nodes_.size() - first) * sizeof(Node) + text_.size() - nodes_[first].text_at;
  }
  [[nodiscard]] const Node& operator[](NodeIndex index) const { return nodes_[index]; }
  [[nodiscard]] NodeIndex end_of(NodeIndex index) const { return std::min(nodes_[index].end, size()); }
  [[nodiscard]] std::string_view name(NodeIndex index) const {
    return {text_.data() + nodes_[index].text_at, nodes_[index].name_size};
  }
  [[nodiscard]] std::string_view value(NodeIndex index) const {
    return {text_.data() + nodes_[index].text_at + nodes_[index].name_size, nodes_[index].value_size};
  }
  void label_of(NodeIndex index, Label& label) const;

  [[nodiscard]] std::span<const NodeIndex> spine() const { return {spine_.data(), spine_.size()}; }
  [[nodiscard]] LabelView spine_label() const { return {label_.data(), label_.size()}; }

  void make_hollow(NodeIndex index) { nodes_[index].is_hollow = true; }
  [[nodiscard]] const Memo* find_memo(NodeIndex node, std::uint32_t site, bool is_offset) const;
  Memo& memo(NodeIndex node, std::uint32_t site, bool is_offset);

  /// Forgets all nodes before `tail` but the open ones, and these lose their values; the document keeps its
  /// name. Down to `inherited_depth`, open elements keep their declarations and xml:lang. Returns where the
  /// tail now starts.
  NodeIndex compact(NodeIndex tail, std::size_t inherited_depth, const xpath::Symbols& symbols);
  /// Forgets what is within the open node, which can then be read again.
  void cut_after(NodeIndex index);
  /// Forgets the open node too.
  void cut_at(NodeIndex index);
  /// Gives memory back if more than `spare` bytes are unused.
  void trim(std::size_t spare);
  /// Takes on the other's nodes and its reductions, up to `end`.
  void copy(const Tree& other, NodeIndex end);
  /// The same with all nodes, which it moves; the other keeps those before `kept`.
  void take(Tree& other, NodeIndex kept);

 private:
  void set_depth(std::size_t depth) {
    spine_.resize(depth);
    label_.resize(depth);
  }
  void open_implied(const Cursor& cursor, std::size_t first);
  void open(const Cursor& cursor, const PathTag& tag, std::string_view value);
  void continue_latest(const Record& record, std::size_t depth);

  bool keeps_names_;
  Array<Node> nodes_;
  Array<char> text_;
  Array<NodeIndex> spine_;
  Array<Position> label_;
  std::pmr::vector<Memo> memos_;
};

[[gnu::always_inline]] inline void Tree::add(const Cursor& cursor, std::size_t known) {
  const Record& record = cursor.record();
  const PathTag& tag = cursor.tags()[record.path];
  const std::size_t most = std::min<std::size_t>(tag.depth, spine_.size());
  std::size_t level = std::min(known, most);
  while (level < most && record.label[level] == label_[level]) ++level;
  if (level == tag.depth) return continue_latest(record, level);
  for (std::size_t each = level; each < spine_.size(); ++each) nodes_[spine_[each]].end = size();
  if (level > 0 && !has_children(nodes_[spine_[level - 1]].type)) throw_malformed("a leaf has children");
  spine_.reserve(tag.depth);
  label_.reserve(tag.depth);
  if (level + 1 < tag.depth) open_implied(cursor, level);
  set_depth(tag.depth);
  open(cursor, tag, record.value);
}

[[gnu::always_inline]] inline void Tree::open(const Cursor& cursor, const PathTag& tag,
                                              std::string_view value) {
  const std::string_view name(cursor.body().data() + tag.name_at, keeps_names_ ? tag.name_size : 0);
  char* const text = text_.extend(name.size() + value.size());
  const NodeIndex index = size();
  Node& node = *nodes_.extend(1);
  const std::size_t level = tag.depth - 1U;
  static_cast<PathTraits&>(node) = tag;
  node.name_size = static_cast<std::uint16_t>(name.size());
  node.is_hollow = node.is_inherited = false;
  node.parent = level == 0 ? kNoNode : spine_[level - 1];
  node.end = kNoNode;
  node.position = label_[level] = cursor.record().label[level];
  node.text_at = static_cast<std::uint32_t>(text - text_.data());
  node.value_size = static_cast<std::uint32_t>(value.size());
  spine_[level] = index;
  copy_bytes(text, name);
  copy_bytes(text + name.size(), value);
}

}  // namespace fragcast
