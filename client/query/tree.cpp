#include "client/query/tree.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "common/error.h"
#include "common/invariant.h"

namespace fragcast {
namespace {

/// Keeps offsets and node numbers within 32 bits.
constexpr std::size_t kMostBytes = std::size_t{3} << 30;

}  // namespace

Tree::Tree(std::pmr::memory_resource* memory)
    : nodes_(memory), text_(memory), spine_(memory), label_(memory), memos_(memory) {
  text_.reserve(1);
}

/// Opens the record's ancestors from the level `first` on.
void Tree::open_implied(const Cursor& cursor, std::size_t first) {
  const PathTable& paths = cursor.paths();

  const std::size_t last = paths[cursor.record().path].depth - 1U;
  // Their paths are found from the bottom up, and wait in the spine's free slots.
  std::size_t path = cursor.record().path;
  for (std::size_t level = last; level-- > first;)
    spine_[level] = static_cast<NodeIndex>(path = paths[path].parent);
  for (std::size_t level = first; level < last; ++level) open(cursor, cursor.tags()[spine_[level]], {});
}

/// Puts the URI before the name of the latest node.
void Tree::spell_uri(const Cursor& cursor, const PathTag& tag) {
  Node& node = nodes_[size() - 1];
  if (!keeps_names_) {
    node.uri = 0;
    return;
  }
  const std::string_view uri = cursor.paths().name(static_cast<std::size_t>(&tag - cursor.tags())).uri;
  text_.extend(uri.size());
  char* const text = text_.data() + node.text_at;
  std::memmove(text + uri.size(), text, node.name_size + node.value_size);
  copy_bytes(text, uri);
  node.name_size = static_cast<std::uint16_t>(node.name_size + uri.size());
}

/// A piece goes on with the value, and so does a node that is read again after cut_after().
void Tree::continue_latest(const Record& record, std::size_t depth) {
  Node& node = nodes_[spine_[depth - 1]];
  if (spine_[depth - 1] + 1 != size() || node.type == NodeType::element ||
      (!record.is_piece && node.value_size > 0))
    return;
  copy_bytes(text_.extend(record.value.size()), record.value);
  node.value_size += static_cast<std::uint32_t>(record.value.size());
}

void Tree::check_size() const {
  if (bytes() > kMostBytes)
    throw Error(Failure::input, "one scope of the query holds more than 3 GiB, which no --memory allows");
}

void Tree::label_of(NodeIndex index, Label& label) const {
  label.resize(nodes_[index].depth);
  for (; index != kNoNode; index = nodes_[index].parent)
    label.set(nodes_[index].depth - 1U, nodes_[index].position);
}

std::pmr::vector<Tree::Memo>::const_iterator Tree::first_memo(NodeIndex node) const {
  return std::partition_point(memos_.begin(), memos_.end(),
                              [&](const Memo& each) { return each.node < node; });
}

const Tree::Memo* Tree::find_memo(NodeIndex node, std::uint32_t site, Memo::Kind kind) const {
  for (auto each = first_memo(node); each != memos_.end() && each->node == node; ++each) {
    if (each->site == site && each->kind == kind) return &*each;
  }
  return nullptr;
}

Tree::Memo& Tree::memo(NodeIndex node, std::uint32_t site, Memo::Kind kind) {
  if (const Memo* found = find_memo(node, site, kind))
    return memos_[static_cast<std::size_t>(found - memos_.data())];
  if (memos_.size() == memos_.capacity()) memos_.reserve(memos_.size() + memos_.size() / 4 + 1);
  return *memos_.insert(first_memo(node + 1),
                        Memo{node, site, kind, 0, 0, std::pmr::string(memos_.get_allocator())});
}

void Tree::erase_memo(NodeIndex node, std::uint32_t site, Memo::Kind kind) {
  if (const Memo* found = find_memo(node, site, kind)) memos_.erase(memos_.begin() + (found - memos_.data()));
}

void Tree::forget_values(NodeIndex node) {
  nodes_[node].is_hollow = false;
  std::erase_if(memos_,
                [&](const Memo& each) { return each.node == node && each.kind == Memo::Kind::value; });
}

void Tree::keep_start_tag(NodeIndex element, const TagFilter& filter) {
  if (nodes_[element].is_tag_kept) return;
  std::pmr::string items(memos_.get_allocator());
  for_each_in_tag(element, filter.symbols, [&](TagItem item, std::string_view name, std::string_view value) {
    if (item == TagItem::id && !filter.takes_ids) return;
    items.push_back(static_cast<char>(item));
    put_string(items, name);
    put_string(items, item == TagItem::language ? value.substr(0, filter.language_bytes) : value);
  });
  if (!items.empty()) memo(element, 0, Memo::Kind::start_tag).text = std::move(items);
  nodes_[element].is_tag_kept = true;
}

void Tree::thin_start_tag(NodeIndex element, const TagFilter& filter) {
  NodeIndex kept = element + 1;
  std::uint32_t text_kept = nodes_[element].text_at + nodes_[element].name_size + nodes_[element].value_size;
  for (NodeIndex each = kept; each < size(); ++each) {
    Node node = nodes_[each];
    FRAGCAST_ASSERT(is_in_tag(node.type) && node.parent == element);
    const bool is_whole =
        node.type == NodeType::declaration || (node.type == NodeType::id_attribute && filter.takes_ids);
    const bool is_language = filter.symbols.passes(node.symbol, xpath::Symbols::kLanguageTest);
    const bool is_open = node.end == kNoNode;
    if (!is_whole && !is_language && !is_open) continue;
    if (!is_whole) {
      node.value_size = static_cast<std::uint32_t>(
          std::min<std::size_t>(node.value_size, is_language ? filter.language_bytes : 0));
    }
    std::memmove(text_.data() + text_kept, text_.data() + node.text_at, node.name_size + node.value_size);
    node.text_at = std::exchange(text_kept, text_kept + node.name_size + node.value_size);
    if (is_open) {
      spine_[spine_.size() - 1] = kept;
    } else {
      node.end = kept + 1;
    }
    nodes_[kept++] = node;
  }
  nodes_.resize(kept);
  text_.resize(text_kept);
}

NodeIndex Tree::compact(NodeIndex tail) {
  std::erase_if(memos_,
                [&](const Memo& each) { return each.node < tail && nodes_[each.node].end != kNoNode; });
  // An open node before the tail gets its level for a number.
  const auto kept =
      static_cast<NodeIndex>(std::lower_bound(spine().begin(), spine().end(), tail) - spine().begin());
  for (Memo& each : memos_)
    each.node = each.node < tail ? nodes_[each.node].depth - 1U : each.node - tail + kept;
  std::uint32_t text_kept = 0;
  for (NodeIndex level = 0; level < kept; ++level) {
    Node node = nodes_[spine_[level]];
    if (node.type != NodeType::document) node.value_size = 0;
    const std::uint32_t text_size = node.name_size + node.value_size;
    if (text_size > 0) std::memmove(text_.data() + text_kept, text_.data() + node.text_at, text_size);
    node.text_at = std::exchange(text_kept, text_kept + text_size);
    node.parent = level == 0 ? kNoNode : level - 1;
    nodes_[spine_[level] = level] = node;
  }

  const NodeIndex shift = tail - kept;
  const std::size_t text_shift = (tail < size() ? nodes_[tail].text_at : text_.size()) - text_kept;
  text_.resize(text_.size() - text_shift);
  std::memmove(text_.data() + text_kept, text_.data() + text_kept + text_shift, text_.size() - text_kept);
  for (NodeIndex each = tail; each < size(); ++each) {
    Node node = nodes_[each];
    if (node.parent != kNoNode)
      node.parent = node.parent < tail ? spine_[node.depth - 2U] : node.parent - shift;
    if (node.end != kNoNode) node.end -= shift;
    node.text_at -= static_cast<std::uint32_t>(text_shift);
    nodes_[each - shift] = node;
  }
  nodes_.resize(size() - shift);
  for (std::size_t level = kept; level < spine_.size(); ++level) spine_[level] -= shift;
  return kept;
}

void Tree::reopen(NodeIndex index) {
  close_to(0);
  cut_at(index + 1);
  spine_.reserve(nodes_[index].depth);
  label_.reserve(nodes_[index].depth);
  set_depth(nodes_[index].depth);
  for (; index != kNoNode; index = nodes_[index].parent) {
    Node& node = nodes_[index];
    node.end = kNoNode;
    spine_[node.depth - 1U] = index;
    label_[node.depth - 1U] = node.position;
  }
}

void Tree::cut_at(NodeIndex index) {
  if (index < size()) text_.resize(nodes_[index].text_at);
  nodes_.resize(index);
  set_depth(
      static_cast<std::size_t>(std::lower_bound(spine().begin(), spine().end(), index) - spine().begin()));
  std::erase_if(memos_, [&](const Memo& memo) { return memo.node >= index; });
}

void Tree::cut_after(NodeIndex index) {
  cut_at(index + 1);
  Node& node = nodes_[index];
  if (node.type != NodeType::document) text_.resize(text_.size() - std::exchange(node.value_size, 0));
  trim(0);
}

void Tree::trim(std::size_t spare) {
  if (nodes_.capacity() * sizeof(Node) + text_.capacity() <= spare + bytes() + bytes() / 4) return;
  nodes_.shrink();
  text_.shrink();
}

void Tree::copy(const Tree& other, NodeIndex end) {
  keeps_names_ = other.keeps_names_;
  nodes_.assign(other.nodes_.data(), end);
  text_.assign(other.text_.data(), end < other.size() ? other.nodes_[end].text_at : other.text_.size());
  spine_.assign(other.spine_.data(), other.spine_.size());
  label_.assign(other.label_.data(), other.label_.size());
  memos_.clear();
  for (const Memo& each : other.memos_) {
    if (each.node >= end || (each.kind != Memo::Kind::value && each.kind != Memo::Kind::start_tag)) continue;
    Memo& copied = memo(each.node, each.site, each.kind);
    copied.number = each.number;
    copied.text = each.text;
  }
  cut_at(end);
}

void Tree::copy_offsets(const Tree& other) {
  for (const Memo& each : other.memos_) {
    if (each.kind == Memo::Kind::offset) memo(each.node, each.site, each.kind).number = each.number;
  }
}

bool Tree::is_sound() const {
  std::size_t level = 0;
  std::size_t text_at = 0;
  for (NodeIndex each = 0; each < size(); ++each) {
    const Node& node = nodes_[each];
    const bool is_in_parent = node.parent == kNoNode
                                  ? node.depth == 1
                                  : node.parent < each && nodes_[node.parent].depth + 1 == node.depth &&
                                        end_of(each) <= end_of(node.parent);
    const bool is_open = level < spine_.size() && spine_[level] == each;
    if (!is_in_parent || node.text_at != text_at || is_open != (node.end == kNoNode)) return false;
    if (is_open && (node.depth != level + 1 || node.position != label_[level++])) return false;
    text_at += node.name_size + node.value_size;
  }
  return level == spine_.size() && text_at == text_.size() &&
         (memos_.empty() || memos_.back().node < size()) &&
         std::is_sorted(memos_.begin(), memos_.end(),
                        [](const Memo& left, const Memo& right) { return left.node < right.node; });
}

void Tree::take(Tree& other, NodeIndex kept) {
  copy(other, kept);
  nodes_.swap(other.nodes_);
  text_.swap(other.text_);
  spine_.swap(other.spine_);
  label_.swap(other.label_);
}

}  // namespace fragcast
