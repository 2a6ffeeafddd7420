#include "client/query/tree.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "common/error.h"

namespace fragcast {
namespace {

/// Keeps offsets and node numbers within 32 bits.
constexpr std::size_t kMostBytes = std::size_t{3} << 30;

/// Most names and values are a few bytes, for which a call costs more than the copy.
[[gnu::always_inline]] inline void copy_text(char* to, std::string_view text) {
  const char* const from = text.data();
  const std::size_t size = text.size();
  const auto copy_ends = [&](std::size_t half) {
    std::memcpy(to, from, half);
    std::memcpy(to + size - half, from + size - half, half);
  };
  if (size > 16) {
    std::memcpy(to, from, size);
  } else if (size >= 8) {
    copy_ends(8);
  } else if (size >= 4) {
    copy_ends(4);
  } else if (size > 0) {
    copy_ends(1);
    to[size / 2] = from[size / 2];
  }
}

}  // namespace

Tree::Tree(bool keeps_names, std::pmr::memory_resource* memory)
    : keeps_names_(keeps_names),
      nodes_(memory),
      text_(memory),
      spine_(memory),
      label_(memory),
      memos_(memory) {
  text_.reserve(1);
}

[[gnu::always_inline]] inline void Tree::open(const Cursor& cursor, std::size_t path,
                                              std::string_view value) {
  const PathTable::Entry entry = cursor.paths()[path];
  const PathTag tag = cursor.tags()[path];
  const std::string_view name(cursor.body().data() + tag.name_at, keeps_names_ ? tag.name_size : 0);
  const std::size_t level = entry.depth - 1U;
  const Position position = cursor.record().label[level];
  const NodeIndex index = size();
  const std::size_t text_at = text_.size();
  nodes_.reserve(index + 1);
  text_.reserve(text_at + name.size() + value.size());

  nodes_[index] = {level == 0 ? kNoNode : spine_[level - 1],
                   kNoNode,
                   position,
                   static_cast<std::uint32_t>(text_at),
                   static_cast<std::uint32_t>(value.size()),
                   static_cast<std::uint16_t>(name.size()),
                   entry.depth,
                   tag.group,
                   tag.symbol,
                   tag.uri,
                   entry.type};
  nodes_.resize(index + 1);
  spine_[level] = index;
  label_[level] = position;
  set_depth(level + 1);
  text_.resize(text_at + name.size() + value.size());
  char* const text = text_.data() + text_at;
  copy_text(text, name);
  copy_text(text + name.size(), value);
}

void Tree::add(const Cursor& cursor) {
  const Record& record = cursor.record();
  const std::size_t depth = cursor.paths()[record.path].depth;
  const std::size_t shared = LabelView(record.label.begin(), depth).shared_depth(spine_label());
  if (shared == depth) return continue_latest(record, depth);
  close_to(shared);
  if (shared > 0 && !has_children(nodes_[spine_[shared - 1]].type)) throw_malformed("a leaf has children");
  if (depth > spine_.capacity() || depth > label_.capacity()) {
    spine_.reserve(depth);
    label_.reserve(depth);
  }
  if (shared + 1 < depth) open_implied(cursor);
  open(cursor, record.path, record.value);
}

/// Opens the record's ancestors below the spine.
void Tree::open_implied(const Cursor& cursor) {
  const PathTable& paths = cursor.paths();
  const std::size_t first = spine_.size();
  const std::size_t last = paths[cursor.record().path].depth - 1U;
  // Their paths are found from the bottom up, and wait in the spine's free slots.
  std::size_t path = cursor.record().path;
  for (std::size_t level = last; level-- > first;)
    spine_[level] = static_cast<NodeIndex>(path = paths[path].parent);
  for (std::size_t level = first; level < last; ++level) open(cursor, spine_[level], {});
}

/// A piece goes on with the value, and so does a node that is read again after cut_after().
void Tree::continue_latest(const Record& record, std::size_t depth) {
  Node& node = nodes_[spine_[depth - 1]];
  if (spine_[depth - 1] + 1 != size() || node.type == NodeType::element ||
      (!record.is_piece && node.value_size > 0))
    return;
  text_.reserve(text_.size() + record.value.size());
  copy_text(text_.data() + text_.size(), record.value);
  text_.resize(text_.size() + record.value.size());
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

const Tree::Memo* Tree::find_memo(NodeIndex node, std::uint32_t site, bool is_offset) const {
  const auto found = std::find_if(memos_.begin(), memos_.end(), [&](const Memo& each) {
    return each.node == node && each.site == site && each.is_offset == is_offset;
  });
  return found == memos_.end() ? nullptr : &*found;
}

Tree::Memo& Tree::memo(NodeIndex node, std::uint32_t site, bool is_offset) {
  if (const Memo* found = find_memo(node, site, is_offset))
    return memos_[static_cast<std::size_t>(found - memos_.data())];
  return memos_.emplace_back(Memo{node, site, is_offset, 0, std::pmr::string(memos_.get_allocator())});
}

NodeIndex Tree::compact(NodeIndex tail, std::size_t inherited_depth, const xpath::Symbols& symbols) {
  std::erase_if(memos_,
                [&](const Memo& memo) { return memo.node < tail && nodes_[memo.node].end != kNoNode; });
  NodeIndex kept = 0;
  std::uint32_t text_kept = 0;
  const auto keep = [&](Node node, NodeIndex parent) {
    if (node.end == kNoNode && node.type != NodeType::document) node.value_size = 0;
    const std::uint32_t size = node.name_size + node.value_size;
    if (size > 0) std::memmove(text_.data() + text_kept, text_.data() + node.text_at, size);
    node.text_at = text_kept;
    node.parent = parent;
    if (node.end != kNoNode) node.end = kept + 1;
    text_kept += size;
    nodes_[kept] = node;
    return kept++;
  };

  std::size_t level = 0;
  for (; level < spine_.size() && spine_[level] < tail; ++level) {
    const NodeIndex old = spine_[level];
    spine_[level] = keep(nodes_[old], level == 0 ? kNoNode : spine_[level - 1]);
    for (Memo& memo : memos_) {
      if (memo.node == old) memo.node = spine_[level];
    }
    for (NodeIndex each = old + 1; level < inherited_depth && each < tail && is_in_tag(nodes_[each].type);
         ++each) {
      const Node& node = nodes_[each];
      if (node.type != NodeType::declaration && !symbols.passes(node.symbol, xpath::Symbols::kLanguageTest))
        continue;
      nodes_[keep(node, spine_[level])].is_inherited = true;
    }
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
  for (; level < spine_.size(); ++level) spine_[level] -= shift;
  for (Memo& memo : memos_) {
    if (memo.node >= tail) memo.node -= shift;
  }
  return kept;
}

void Tree::keep_first(NodeIndex count) {
  if (count < size()) text_.resize(nodes_[count].text_at);
  nodes_.resize(count);
  set_depth(
      static_cast<std::size_t>(std::lower_bound(spine().begin(), spine().end(), count) - spine().begin()));
  std::erase_if(memos_, [&](const Memo& memo) { return memo.node >= count; });
}

void Tree::cut_at(NodeIndex index) { keep_first(index); }

void Tree::cut_after(NodeIndex index) {
  keep_first(index + 1);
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
    if (each.is_offset) continue;
    Memo& copied = memo(each.node, each.site, false);
    copied.number = each.number;
    copied.text = each.text;
  }
  keep_first(end);
}

void Tree::take(Tree& other, NodeIndex kept) {
  copy(other, kept);
  nodes_.swap(other.nodes_);
  text_.swap(other.text_);
  spine_.swap(other.spine_);
  label_.swap(other.label_);
}

}  // namespace fragcast
