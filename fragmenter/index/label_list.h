#pragma once

// A list of nodes in document order, each label written as its difference from the one before. The tables of
// the twig join and the lists of the multi-level index are both such lists. docs/indexes.md has the layout.

#include <cstdint>
#include <memory_resource>
#include <string>
#include <string_view>
#include <vector>

#include "common/format/label.h"
#include "common/format/tag_structure.h"
#include "common/merge_order.h"

namespace fragcast::indexes {

class ListWriter {
 public:
  explicit ListWriter(std::pmr::memory_resource* memory = std::pmr::get_default_resource())
      : bytes_(memory), last_(memory) {}

  /// Labels must rise. Returns how many bytes it took.
  std::size_t add(LabelView label, Tsid tsid);

  [[nodiscard]] std::string_view bytes() const { return bytes_; }
  /// Frees the bytes so far. The list goes on after them.
  void drop_bytes() { std::pmr::string(bytes_.get_allocator()).swap(bytes_); }
  /// Begins another list.
  void restart();

 private:
  std::pmr::string bytes_;
  Label last_;
  Tsid tsid_ = kNoPath;
};

/// Walks a list. The bytes and the tag structure must outlive it. What breaks the format throws
/// Failure::input.
class ListCursor {
 public:
  ListCursor(std::string_view bytes, const TagStructure& structure, std::pmr::memory_resource* memory)
      : in_(bytes), structure_(&structure), positions_(memory) {}

  /// Stands before the first node of another list.
  void restart(std::string_view bytes);
  /// Moves to the next node, at first to the first. False at the end.
  bool next();

  /// Valid until next().
  [[nodiscard]] LabelView label() const { return {positions_.data(), depth_}; }
  [[nodiscard]] Tsid tsid() const { return tsid_; }
  /// Moves on, and returns the gap from where it stood to key().
  Gap advance() { return next() ? Gap(label(), shared_) : Gap(LabelView::end_of_all(), 0); }

  // For MergeOrder. A list that has ended stays in the order, behind all others.
  [[nodiscard]] LabelView key() const { return tsid_ == kNoPath ? LabelView::end_of_all() : label(); }
  [[nodiscard]] bool is_finished() const { return tsid_ == kNoPath; }

 private:
  ByteReader in_;
  const TagStructure* structure_;
  std::pmr::vector<Position> positions_;
  std::size_t depth_ = 0;
  std::size_t shared_ = 0;
  Tsid tsid_ = kNoPath;
};

/// Walks several lists that share no node as one, reading each once.
class ListMerge {
 public:
  /// Roughly what one list takes of the memory, beside four bytes for each level of its labels.
  static constexpr std::size_t kBytesPerList = 160;

  /// Adds to `labels_read` for each node.
  ListMerge(const std::vector<std::string_view>& lists, const TagStructure& structure,
            std::uint64_t& labels_read, std::pmr::memory_resource* memory);

  bool next();
  [[nodiscard]] LabelView label() const { return leader_->label(); }
  [[nodiscard]] Tsid tsid() const { return leader_->tsid(); }

 private:
  /// A MergeOrder takes a step for each source that the first one falls behind, so thousands of lists that
  /// take turns are merged in groups.
  struct Group {
    [[nodiscard]] LabelView key() const { return order.first().key(); }
    [[nodiscard]] bool is_finished() const { return order.first().is_finished(); }

    MergeOrder<ListCursor> order;  ///< Never empty.
  };

  std::pmr::vector<ListCursor> cursors_;
  std::pmr::vector<Group> groups_;
  MergeOrder<Group> order_;
  ListCursor* leader_ = nullptr;  ///< The first of the first group, unless there are no labels.
  std::uint64_t& labels_read_;
  bool has_started_ = false;
};

}  // namespace fragcast::indexes
