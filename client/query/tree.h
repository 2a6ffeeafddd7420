#pragma once

#include <algorithm>
#include <cstdint>
#include <memory_resource>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "client/memory/array.h"
#include "client/stream/cursor.h"
#include "common/bytes.h"
#include "common/format/label.h"

namespace fragcast {

/// Nodes are numbered in document order.
using NodeIndex = std::uint32_t;
inline constexpr NodeIndex kNoNode = 0xffffffff;

/// What an element's start tag says that matters beyond the attribute axis.
enum class TagItem : std::uint8_t { declaration, language, id };

/// Which of those to keep.
struct TagFilter {
  const xpath::Symbols& symbols;
  std::size_t language_bytes = 0;  ///< Of an xml:lang.
  bool takes_ids = false;
};

/// The needed nodes that have been read and not yet dealt with, under their ancestors. The open nodes, from
/// the document down to the latest, are the spine.
///
/// Invariants, which is_sound() checks:
/// - Nodes are in document order, and so are their texts. A node's parent is in the tree.
/// - A node is open just if it is on the spine, where each is the parent of the next.
/// - Memos are sorted by their nodes, which are in the tree.
class Tree {
 public:
  struct Node : PathTraits {
    /// Parts of its subtree are gone or still to come. What is known about them is in the memos.
    bool is_hollow : 1 = false;
    /// Its TagItems are in a memo, whether or not they are still nodes too.
    bool is_tag_kept : 1 = false;
    NodeIndex parent = kNoNode;
    NodeIndex end = kNoNode;  ///< After its subtree; kNoNode while it is open.
    Position position = 0;
    std::uint32_t text_at = 0;  ///< Its URI if that is spelled out, its name, then its value.
    std::uint32_t value_size = 0;
  };

  /// What is known of a hollow node.
  struct Memo {
    enum class Kind : std::uint8_t {
      value,      ///< Of a reduction over its whole subtree.
      offset,     ///< How many candidates of a positional predicate have been dealt with.
      partial,    ///< The value of a reduction over what has been dealt with.
      start_tag,  ///< Its TagItems.
    };

    NodeIndex node = 0;
    std::uint32_t site = 0;  ///< An expression's id.
    Kind kind = Kind::value;
    std::uint16_t height = 0;  ///< With a partial value: the most levels that have come below the node.
    double number = 0;
    std::pmr::string text;
  };

  explicit Tree(std::pmr::memory_resource* memory);
  /// Before the first node.
  void keep_names() { keeps_names_ = true; }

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
    const Node& node = nodes_[index];
    const std::size_t uri_size = node.spelled_uri_size();
    return {text_.data() + node.text_at + uri_size, node.name_size - uri_size};
  }
  [[nodiscard]] std::string_view spelled_uri(NodeIndex index) const {
    return {text_.data() + nodes_[index].text_at, nodes_[index].spelled_uri_size()};
  }
  [[nodiscard]] std::string_view value(NodeIndex index) const {
    return {text_.data() + nodes_[index].text_at + nodes_[index].name_size, nodes_[index].value_size};
  }
  void label_of(NodeIndex index, Label& label) const;

  [[nodiscard]] std::span<const NodeIndex> spine() const { return {spine_.data(), spine_.size()}; }
  [[nodiscard]] LabelView spine_label() const { return {label_.data(), label_.size()}; }

  void make_hollow(NodeIndex index) { nodes_[index].is_hollow = true; }
  [[nodiscard]] const Memo* find_memo(NodeIndex node, std::uint32_t site,
                                      Memo::Kind kind = Memo::Kind::value) const;
  /// Adds it if need be, which moves the others.
  Memo& memo(NodeIndex node, std::uint32_t site, Memo::Kind kind = Memo::Kind::value);
  void erase_memo(NodeIndex node, std::uint32_t site, Memo::Kind kind);
  /// For a node whose whole subtree is to come after all.
  void forget_values(NodeIndex node);
  /// Whether some node has a value for the site.
  [[nodiscard]] bool has_value(std::uint32_t site) const {
    return std::any_of(memos_.begin(), memos_.end(),
                       [&](const Memo& each) { return each.site == site && each.kind == Memo::Kind::value; });
  }

  /// Calls `visit(item, name, value)` for what the element's start tag holds.
  template <typename Visit>
  void for_each_in_tag(NodeIndex element, const xpath::Symbols& symbols, const Visit& visit) const;
  /// Copies the TagItems of an element, whose start tag is complete, to where they outlast its attributes.
  void keep_start_tag(NodeIndex element, const TagFilter& filter);
  /// Forgets all but the TagItems of an element whose start tag is still being read.
  void thin_start_tag(NodeIndex element, const TagFilter& filter);

  /// Forgets all nodes before `tail` but the open ones, and these lose their values; the document keeps its
  /// name. Returns where the tail now starts.
  NodeIndex compact(NodeIndex tail);
  /// Forgets the nodes after this one, and opens it and its ancestors again.
  void reopen(NodeIndex index);
  /// Forgets what is within the open node, which can then be read again.
  void cut_after(NodeIndex index);
  /// Forgets the open node too.
  void cut_at(NodeIndex index);
  /// Gives memory back if more than `spare` bytes are unused.
  void trim(std::size_t spare);
  /// Takes on the other's nodes up to `end`, and their values and start tags, but not their counts.
  void copy(const Tree& other, NodeIndex end);
  /// The same with all nodes, which it moves; the other keeps those before `kept`.
  void take(Tree& other, NodeIndex kept);
  /// After copy().
  void copy_offsets(const Tree& other);

  [[nodiscard]] bool is_sound() const;

 private:
  void set_depth(std::size_t depth) {
    spine_.resize(depth);
    label_.resize(depth);
  }
  void open_implied(const Cursor& cursor, std::size_t first);
  void open(const Cursor& cursor, const PathTag& tag, std::string_view value);
  void spell_uri(const Cursor& cursor, const PathTag& tag);
  [[nodiscard]] std::pmr::vector<Memo>::const_iterator first_memo(NodeIndex node) const;
  void continue_latest(const Record& record, std::size_t depth);

  bool keeps_names_ = false;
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
  node.is_hollow = node.is_tag_kept = false;
  node.parent = level == 0 ? kNoNode : spine_[level - 1];
  node.end = kNoNode;
  node.position = label_[level] = cursor.record().label[level];
  node.text_at = static_cast<std::uint32_t>(text - text_.data());
  node.value_size = static_cast<std::uint32_t>(value.size());
  spine_[level] = index;
  copy_bytes(text, name);
  copy_bytes(text + name.size(), value);
  if (tag.uri >= PathTraits::kSpelledUri) [[unlikely]]
    spell_uri(cursor, tag);
}

template <typename Visit>
void Tree::for_each_in_tag(NodeIndex element, const xpath::Symbols& symbols, const Visit& visit) const {
  if (nodes_[element].is_tag_kept) {
    const Memo* kept = find_memo(element, 0, Memo::Kind::start_tag);
    if (kept == nullptr) return;
    for (ByteReader in(kept->text); !in.empty();) {
      const auto item = static_cast<TagItem>(in.byte());
      const std::string_view item_name = in.string();
      visit(item, item_name, in.string());
    }
    return;
  }
  for (NodeIndex each = element + 1; each < end_of(element) && is_in_tag(nodes_[each].type); ++each) {
    const Node& node = nodes_[each];
    if (node.type == NodeType::declaration) visit(TagItem::declaration, name(each), value(each));
    if (node.type == NodeType::id_attribute) visit(TagItem::id, std::string_view(), value(each));
    if (symbols.passes(node.symbol, xpath::Symbols::kLanguageTest))
      visit(TagItem::language, std::string_view(), value(each));
  }
}

}  // namespace fragcast
