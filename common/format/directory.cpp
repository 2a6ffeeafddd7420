#include "common/format/directory.h"

#include "common/format/directory_layout.h"
#include "common/format/frame.h"

namespace fragcast {
namespace {

using namespace directory_layout;

/// Every node but the last of its level has two entries or more.
constexpr std::uint32_t kMostHeight = 4 * Topic::kDigits + 1;

void read_tree(ByteReader& in, TreeRoot& root) {
  root.frames = in.bounded<std::uint32_t>(Topic::kMaxFrames);
  if (root.frames == 0) return;
  root.height = in.bounded<std::uint32_t>(kMostHeight);
  if (root.height == 0) throw_malformed("a tree has frames but no nodes");
  root.node_size = in.bounded<std::uint32_t>(2 * kMaxBody);
  root.hash = in.fixed<ContentHash>();
}

/// A count of things that each take a byte or more.
std::size_t read_count(ByteReader& in, std::size_t most) {
  return in.bounded<std::size_t>(std::min(most, in.rest().size()));
}

}  // namespace

DirectoryNodeReader::DirectoryNodeReader(std::string_view body, const NodePlace& place,
                                         std::pmr::memory_resource* memory)
    : in_(body),
      next_node_(place.index + 1),
      node_end_(place.end),
      begin_(memory),
      end_(place.begin, memory),
      entry_{.first_frame = place.first_frame, .summaries = std::pmr::vector<ValueSummary>(memory)} {
  const unsigned flags = in_.byte();
  is_leaf_ = (flags & kIsLeaf) != 0;
  has_labels_ = (flags & kHasLabels) != 0;
  if (in_.empty()) throw_malformed("a node of the directory is empty");
  if (has_labels_ == place.begin.empty()) throw_malformed("a node of the directory is in the wrong tree");
  if (place.index >= Topic::kMaxFrames || place.first_frame >= Topic::kMaxFrames) {
    throw_malformed("a node of the directory is out of range");
  }
}

bool DirectoryNodeReader::next() {
  if (in_.empty()) return false;
  entry_.first_frame += entry_.frames;
  if (is_leaf_) {
    entry_.frames = 1;
    entry_.child = entry_.first_frame;
  } else {
    entry_.frames = in_.bounded<std::uint32_t>(Topic::kMaxFrames - entry_.first_frame);
    entry_.child = next_node_;
    next_node_ += in_.bounded<std::uint32_t>(Topic::kMaxFrames - next_node_);
    if (entry_.frames == 0 || entry_.child == next_node_)
      throw_malformed("a branch of the directory is empty");
  }
  if (entry_.child >= Topic::kMaxFrames) throw_malformed("a directory has too many frames");
  entry_.hash = in_.fixed<ContentHash>();
  if (has_labels_) {
    read_summaries();
    read_range();
  }
  return true;
}

void DirectoryNodeReader::read_summaries() {
  const std::uint64_t head = in_.varint();
  if ((head & 1U) != 0) entry_.paths = in_.fixed<std::uint32_t>();
  entry_.summaries.clear();
  while (entry_.summaries.size() < head >> 1U) entry_.summaries.push_back(read_summary(in_));
}

void DirectoryNodeReader::read_range() {
  begin_.assign(end_);
  entry_.begin = begin_;
  entry_.end = node_end_;
  if (in_.empty()) return;
  follow_step(in_, end_);
  if (in_.empty() || end_.view() >= node_end_) throw_malformed("a node of the directory passes its end");
  entry_.end = end_;
}

Roots decode_roots(std::string_view body, std::pmr::memory_resource* memory) {
  ByteReader in(body);
  Roots roots(memory);
  roots.dictionary = in.fixed<ContentHash>();

  std::size_t count = read_count(in, kMaxKinds);
  for (roots.kinds.reserve(count); count > 0; --count) {
    TreeRoot& root = roots.kinds.emplace_back(TreeRoot{.begin = Label(memory)});
    read_tree(in, root);
    if (root.frames == 0) continue;
    read_label(in, root.begin);
    if (root.begin.depth() == 0 || root.begin.view() >= LabelView::end_of_all()) {
      throw_malformed("a tree covers no labels");
    }
  }

  count = read_count(in, kNoPath);
  roots.summarized.reserve(count);
  for (Tsid path = 0; count > 0; --count) {
    roots.summarized.push_back(path += in.bounded<Tsid>(kNoPath - path));
  }

  count = read_count(in, kMaxKinds);
  for (roots.indexes.reserve(count); count > 0; --count) {
    ValueIndex& index = roots.indexes.emplace_back();
    index.path = in.bounded<Tsid>();
    index.frames = in.bounded<std::uint32_t>(Topic::kMaxFrames);
    index.usual_frames = in.bounded<std::uint32_t>(index.frames);
    index.bucket_size = in.bounded<std::uint32_t>(2 * kMaxBody);
    read_tree(in, index.buckets);
    if (index.frames == 0 || index.buckets.frames == 0) throw_malformed("a value index is empty");
  }
  return roots;
}

}  // namespace fragcast
