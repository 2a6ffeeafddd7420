#include "fragmenter/directory/tree_writer.h"

#include <utility>

namespace fragcast {
namespace {

// A lookup receives a node of each level, in each of a dozen kinds; and each level is a round trip.
constexpr std::size_t kLeastNode = 384;
constexpr std::size_t kMostNode = 1200;
/// So that the tree narrows, however large its entries are.
constexpr std::size_t kLeastEntries = 4;

/// All but the hash compresses.
std::size_t size_as_sent(const Subtree& entry, const Subtree* before) {
  std::string bytes;
  put_entry(bytes, entry, before);
  return sizeof entry.hash + (bytes.size() - sizeof entry.hash) * 2 / 3;
}

}  // namespace

void TreeWriter::add(std::size_t height, Subtree entry) {
  if (height == levels_.size()) levels_.emplace_back();
  Level& level = levels_[height];
  level.size +=
      level.sizes.emplace_back(size_as_sent(entry, level.open.empty() ? nullptr : &level.open.back()));
  level.open.push_back(std::move(entry));
  if (level.size <= kMostNode || level.open.size() <= kLeastEntries) return;

  std::size_t best = level.open.size() - 1;
  std::size_t size = 0;
  for (std::size_t entries = 1; entries < level.open.size(); ++entries) {
    size += level.sizes[entries - 1];
    if (entries >= kLeastEntries && size >= kLeastNode &&
        level.open[entries - 1].hash < level.open[best - 1].hash) {
      best = entries;
    }
  }
  add(height + 1, close(height, best));
}

Subtree TreeWriter::close(std::size_t height, std::size_t entries) {
  Level& level = levels_[height];
  Subtree node{.frames = 0, .nodes = 1, .begin = level.open.front().begin};
  std::string body;
  for (std::size_t at = 0; at < entries; ++at) {
    put_entry(body, level.open[at], at == 0 ? nullptr : &level.open[at - 1]);
    node.add(level.open[at]);
    level.size -= level.sizes[at];
  }
  node.hash = content_hash(family_, body);
  level.open.erase(level.open.begin(), level.open.begin() + static_cast<std::ptrdiff_t>(entries));
  level.sizes.erase(level.sizes.begin(), level.sizes.begin() + static_cast<std::ptrdiff_t>(entries));
  level.shapes.push_back({static_cast<std::uint32_t>(entries), node.nodes});
  std::string counted;
  put_string(counted, body);
  bodies_.append(height, counted);
  return node;
}

TreeRoot TreeWriter::finish(const EmitBody& emit) {
  if (levels_.empty()) return {};
  for (std::size_t height = 0; height + 1 < levels_.size(); ++height) {
    add(height + 1, close(height, levels_[height].open.size()));
  }
  const Subtree top = close(levels_.size() - 1, levels_.back().open.size());

  // Only now are the sizes of all subtrees known, and with them each node's number in preorder.
  std::uint64_t sent = 0;
  std::vector<std::uint32_t> indexes{0};
  for (std::size_t height = levels_.size(); height-- > 0;) {
    std::vector<std::uint32_t> below;
    std::size_t node = 0;
    bodies_.read(height, [&](std::string_view chunk) {
      for (ByteReader in(chunk); !in.empty(); ++node) {
        sent += emit(indexes[node], in.string());
        std::uint32_t child = indexes[node] + 1;
        for (std::uint32_t entry = 0; height > 0 && entry < levels_[height].shapes[node].entries; ++entry) {
          const std::uint32_t nodes = levels_[height - 1].shapes[below.size()].nodes;
          below.push_back(std::exchange(child, child + nodes));
        }
      }
    });
    indexes = std::move(below);
  }
  return {.height = static_cast<std::uint32_t>(levels_.size()),
          .frames = top.frames,
          .node_size = static_cast<std::uint32_t>(sent / top.nodes),
          .begin = top.begin,
          .hash = top.hash};
}

}  // namespace fragcast
