#include "client/lookup/tree_walk.h"

#include <algorithm>
#include <utility>

#include "common/invariant.h"

namespace fragcast::lookup {

void TreeWalk::add_tree(Kind tree, const TreeRoot& root) {
  if (root.frames == 0) return;
  const NodePlace place = root.place();
  waiting_.push_back({Label(place.begin, context_.memory), Label(place.end, context_.memory), root.hash,
                      place.index, 0, root.frames, 0, tree, 0, false});
  ++waiting_at_[0];
}

void TreeWalk::list_wanted(Prefixes& prefixes) {
  auto asked = static_cast<std::size_t>(
      std::count_if(waiting_.begin(), waiting_.end(), [](const Node& node) { return node.is_asked_for; }));
  for (Node& node : waiting_) {
    const bool has_room = waiting_at_.at(node.level + 1U) <= context_.limits.nodes / 2;
    if (!node.is_asked_for && has_room && asked < context_.limits.asked) {
      node.is_asked_for = true;
      ++asked;
    }
    if (node.is_asked_for) prefixes.push_back({family_, node.tree, 0, node.index});
  }
  FRAGCAST_ASSERT(asked > 0 || is_done());
}

std::size_t TreeWalk::find(const Topic& topic) const {
  const auto is_it = [&](const Node& node) {
    return topic.family == family_ && node.is_asked_for && node.tree == topic.kind &&
           node.index == topic.index;
  };
  return static_cast<std::size_t>(std::find_if(waiting_.begin(), waiting_.end(), is_it) - waiting_.begin());
}

std::optional<ContentHash> TreeWalk::expected_hash(const Topic& topic) const {
  const std::size_t at = find(topic);
  return at < waiting_.size() ? std::optional(waiting_[at].hash) : std::nullopt;
}

void TreeWalk::read(const Topic& topic, std::string_view body, Visitor& visitor) {
  FRAGCAST_ASSERT(find(topic) < waiting_.size());
  const auto found = waiting_.begin() + static_cast<std::ptrdiff_t>(find(topic));
  Node node = std::move(*found);
  waiting_.erase(found);
  const auto below = static_cast<std::uint8_t>(node.level + 1);
  if (below == kMostLevels) throw_malformed("a tree of the directory is too deep");

  bool is_whole = true;
  {
    DirectoryNodeReader reader(body, {node.index, node.first_frame, node.begin, node.end}, context_.memory);
    std::uint64_t next_frame = node.first_frame;
    const std::uint64_t end_frame = next_frame + node.frames;
    for (std::uint32_t number = 0; is_whole && reader.next(); ++number) {
      const DirectoryEntry& entry = reader.entry();
      if (entry.first_frame != next_frame || entry.frames == 0 || (next_frame += entry.frames) > end_frame)
        throw_malformed("a node of the directory has other frames than announced");
      if (number < node.entries_read) continue;
      const Verdict verdict = visitor.judge(node.tree, entry);
      if (verdict == Verdict::descend && !reader.is_leaf()) {
        is_whole = waiting_at_.at(below) < context_.limits.nodes;
        if (!is_whole) break;
        waiting_.push_back({Label(entry.begin, context_.memory), Label(entry.end, context_.memory),
                            entry.hash, entry.child, entry.first_frame, entry.frames, 0, node.tree, below,
                            false});
        ++waiting_at_.at(below);
      } else if (verdict != Verdict::skip) {
        visitor.take(node.tree, entry);
      }
      ++node.entries_read;
    }
    if (is_whole && next_frame != end_frame) throw_malformed("a node of the directory lacks frames");
  }
  node.is_asked_for = false;
  if (is_whole) {
    --waiting_at_.at(node.level);
  } else {
    waiting_.push_back(std::move(node));
  }
}

}  // namespace fragcast::lookup
