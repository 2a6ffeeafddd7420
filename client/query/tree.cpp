#include "client/query/tree.h"

#include <algorithm>
#include <utility>

#include "common/error.h"

namespace fragcast {
namespace {

constexpr std::size_t kLeastGrowth = 1024;
/// A tree that is flushed as it fills stays below this, and so keeps its arrays.
constexpr std::size_t kRoomyBytes = std::size_t{48} << 10;

/// Gently, since a cap is better spent on nodes than on slack.
std::size_t grown(std::size_t bytes) { return bytes + std::max(bytes / 4, kLeastGrowth); }

}  // namespace

Tree::Tree(bool keeps_names, std::pmr::memory_resource* memory)
    : keeps_names_(keeps_names),
      nodes_(memory),
      text_(memory),
      spine_(memory),
      label_(memory),
      memos_(memory),
      implied_(memory) {}

inline void Tree::open(const Cursor& cursor, std::size_t path, Position position) {
  if (nodes_.size() == nodes_.capacity()) nodes_.reserve(grown(nodes_.size() * sizeof(Node)) / sizeof(Node));
  const PathTable::Entry& entry = cursor.paths()[path];
  const PathTag& tag = cursor.tags()[path];
  const auto text_at = static_cast<std::uint32_t>(text_size_);
  if (keeps_names_ && entry.type != NodeType::text) {
    const std::string_view name = cursor.paths().qualified_name(path);
    if (name.size() > UINT16_MAX) throw Error(Failure::input, "a name is longer than 65,535 bytes");
    append(name);
  }
  const NodeIndex parent = spine_.empty() ? kNoNode : spine_.back();
  spine_.push_back(size());
  label_.push(position);
  nodes_.push_back({parent, kNoNode, position, text_at, 0, static_cast<std::uint16_t>(text_size_ - text_at),
                    entry.depth, tag.group, tag.symbol, tag.uri, entry.type});
}

void Tree::add(const Cursor& cursor) {
  const Record& record = cursor.record();
  const LabelView label = record.label.prefix(cursor.paths()[record.path].depth);
  const std::size_t shared = label.shared_depth(label_);
  if (shared == label.depth()) {
    const bool is_latest = spine_[shared - 1] + 1 == size() && nodes_.back().type != NodeType::element;
    if (!is_latest || (!record.is_piece && nodes_.back().value_size > 0)) return;
  } else {
    close_to(shared);
    if (shared > 0 && !has_children(nodes_[spine_.back()].type)) throw_malformed("a leaf has children");
    if (shared + 1 < label.depth()) {
      implied_.resize(label.depth());
      std::uint16_t path = cursor.paths()[record.path].parent;
      for (std::size_t level = label.depth() - 1; level-- > shared; path = cursor.paths()[path].parent) {
        implied_[level] = path;
      }
      for (std::size_t level = shared; level + 1 < label.depth(); ++level)
        open(cursor, implied_[level], label[level]);
    }
    open(cursor, record.path, label[label.depth() - 1]);
  }
  append(record.value);
  nodes_.back().value_size += static_cast<std::uint32_t>(record.value.size());
}

void Tree::grow_text(std::size_t more) {
  const std::size_t size = grown(text_size_ + more);
  if (size > UINT32_MAX || nodes_.size() > UINT32_MAX / 2) {
    throw Error(Failure::input, "one scope of the query holds more than 3 GiB, which no --memory allows");
  }
  text_.reserve(size);
  text_.resize(size);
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
  const std::size_t text_shift = (tail < size() ? nodes_[tail].text_at : text_size_) - text_kept;
  text_size_ -= text_shift;
  if (text_size_ > text_kept)
    std::memmove(&text_[text_kept], &text_[text_kept + text_shift], text_size_ - text_kept);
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
  trim();
  return kept;
}

void Tree::keep_first(NodeIndex count) {
  if (count < size()) text_size_ = nodes_[count].text_at;
  nodes_.resize(count);
  while (!spine_.empty() && spine_.back() >= count) spine_.pop_back();
  label_.truncate(spine_.size());
  std::erase_if(memos_, [&](const Memo& memo) { return memo.node >= count; });
}

void Tree::cut_at(NodeIndex index) {
  keep_first(index);
  trim();
}

void Tree::cut_after(NodeIndex index) {
  keep_first(index + 1);
  Node& node = nodes_[index];
  if (node.type != NodeType::document) text_size_ -= std::exchange(node.value_size, 0);
  nodes_.shrink_to_fit();
  text_.resize(text_size_);
  text_.shrink_to_fit();
}

void Tree::trim() {
  if (nodes_.capacity() * sizeof(Node) + text_.size() < kRoomyBytes + 2 * bytes()) return;
  nodes_.shrink_to_fit();
  text_.resize(text_size_);
  text_.shrink_to_fit();
}

void Tree::copy(const Tree& other, NodeIndex end) {
  keeps_names_ = other.keeps_names_;
  text_size_ = end < other.size() ? other.nodes_[end].text_at : other.text_size_;
  nodes_.assign(other.nodes_.begin(), other.nodes_.begin() + end);
  text_.assign(other.text_.data(), other.text_.data() + text_size_);
  spine_ = other.spine_;
  label_ = other.label_;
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
  std::swap(text_size_, other.text_size_);
  spine_.swap(other.spine_);
  std::swap(label_, other.label_);
}

}  // namespace fragcast
