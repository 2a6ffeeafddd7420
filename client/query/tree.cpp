#include "client/query/tree.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "common/error.h"

namespace fragcast {
namespace {

/// Keeps offsets and node numbers within 32 bits.
constexpr std::size_t kMostBytes = std::size_t{3} << 30;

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
    if (each.is_offset) continue;
    Memo& copied = memo(each.node, each.site, false);
    copied.number = each.number;
    copied.text = each.text;
  }
  cut_at(end);
}

void Tree::take(Tree& other, NodeIndex kept) {
  copy(other, kept);
  nodes_.swap(other.nodes_);
  text_.swap(other.text_);
  spine_.swap(other.spine_);
  label_.swap(other.label_);
}

}  // namespace fragcast
