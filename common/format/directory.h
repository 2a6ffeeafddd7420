#pragma once

// The directory: for each kind a tree over its frames, by which a client skips, reuses and authenticates
// them; and value indexes, for keys that lie in no order. docs/formats.md has the layout.

#include <cstdint>
#include <limits>
#include <memory_resource>
#include <string_view>
#include <vector>

#include "common/format/content_hash.h"
#include "common/format/fragments.h"
#include "common/format/label.h"
#include "common/format/path_table.h"
#include "common/format/topic.h"

namespace fragcast {

/// A later piece, or text that is not the first child of its element. Only with such a record can an
/// attribute's or element's own text be more than one record.
inline bool is_irregular(const Record& record, NodeType type) {
  return record.is_piece ||
         (type == NodeType::text && record.label[record.label.depth() - 1] != child_position(1));
}

/// What the values of one attribute or text path are, in some frames. It may only ever say "perhaps". The
/// bounds leave out the irregular records.
struct ValueSummary {
  struct Numbers {
    double least = std::numeric_limits<double>::infinity();
    double greatest = -std::numeric_limits<double>::infinity();
  };

  Tsid path = 0;
  std::uint64_t count = 0;  ///< Records.
  bool has_irregular = false;
  std::string_view least;     ///< No value is less, byte by byte.
  std::string_view greatest;  ///< No value is greater, but for those that start with it.
  Numbers numbers;            ///< Of number(value), leaving out NaN.
  Numbers seconds;            ///< Of seconds(value), leaving out NaN.
};

/// The bit of a path in DirectoryEntry::paths.
constexpr std::uint32_t path_bit(Tsid tsid) { return std::uint32_t{1} << (tsid % 32); }

/// One child of a node: a frame in a leaf, and otherwise another node.
struct DirectoryEntry {
  std::uint32_t child = 0;        ///< The index in the child's topic.
  std::uint32_t first_frame = 0;  ///< The frames below it.
  std::uint32_t frames = 0;
  LabelView begin;  ///< The range of those frames, as they state it. Empty in a tree over buckets.
  LabelView end;
  ContentHash hash{};       ///< Of the child.
  std::uint32_t paths = 0;  ///< The path_bit() of every record below it.
  /// One for each summarized path that has records below it.
  std::pmr::vector<ValueSummary> summaries;
};

/// Where a node is, as the entry above it or the roots tell. A node states all of this relative to its own
/// start, so that its hash survives an insertion before it.
struct NodePlace {
  std::uint32_t index = 0;  ///< In its topic.
  std::uint32_t first_frame = 0;
  LabelView begin;
  LabelView end;
};

/// Walks the entries of a node's decoded body, which must outlive it, like the labels of `place`. What
/// breaks the format throws Failure::input.
class DirectoryNodeReader {
 public:
  DirectoryNodeReader(std::string_view body, const NodePlace& place, std::pmr::memory_resource* memory);
  DirectoryNodeReader(const DirectoryNodeReader&) = delete;
  DirectoryNodeReader& operator=(const DirectoryNodeReader&) = delete;
  DirectoryNodeReader(DirectoryNodeReader&&) = default;
  ~DirectoryNodeReader() = default;

  [[nodiscard]] bool is_leaf() const { return is_leaf_; }
  /// Moves to the next entry, at first to the first. False at the end.
  bool next();
  /// Valid until next().
  [[nodiscard]] const DirectoryEntry& entry() const { return entry_; }

 private:
  void read_summaries();
  void read_range();

  ByteReader in_;
  bool is_leaf_ = false;
  bool has_labels_ = false;
  std::uint32_t next_node_;
  LabelView node_end_;
  Label begin_;
  Label end_;
  DirectoryEntry entry_;
};

/// The top of one tree.
struct TreeRoot {
  std::uint32_t index = 0;   ///< Of the root node. Nodes are numbered in preorder, so it is 0.
  std::uint32_t height = 0;  ///< 1 if the root is a leaf; 0 if there are no frames.
  std::uint32_t frames = 0;
  std::uint32_t node_size = 0;  ///< The average, as sent.
  Label begin;
  ContentHash hash{};

  [[nodiscard]] NodePlace place() const { return {index, 0, begin, LabelView::end_of_all()}; }
};

/// Maps the values of one attribute or text path to the frames of its kind that hold them.
struct ValueIndex {
  Tsid path = 0;
  std::uint32_t bucket_size = 0;   ///< The average, as sent.
  TreeRoot buckets;                ///< Its frames are the buckets.
  std::uint32_t frames = 0;        ///< The data frames of the path's kind.
  std::uint32_t usual_frames = 0;  ///< How many of them hold one value, on average.
};

/// The body of the one frame of Family::roots.
struct Roots {
  explicit Roots(std::pmr::memory_resource* memory) : kinds(memory), summarized(memory), indexes(memory) {}

  std::pmr::vector<TreeRoot> kinds;
  std::pmr::vector<Tsid> summarized;  ///< Sorted.
  /// The position of an index here is the kind in the topics of its buckets and of their tree.
  std::pmr::vector<ValueIndex> indexes;
  ContentHash dictionary{};  ///< Of the whole dictionary, as one body.
};

Roots decode_roots(std::string_view body, std::pmr::memory_resource* memory);

/// Equal for values that are equal as strings or as numbers.
std::uint64_t value_key(std::string_view value);
std::uint64_t value_key(double number);

std::uint32_t bucket_of(const ValueIndex& index, std::uint64_t key);

/// Appends the frames that may hold a value with that key, or an irregular record, in ascending order.
void find_in_bucket(const ValueIndex& index, std::string_view body, std::uint64_t key,
                    std::pmr::vector<std::uint32_t>& frames);

}  // namespace fragcast
