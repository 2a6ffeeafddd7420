#pragma once

#include <cstdint>
#include <map>
#include <memory_resource>
#include <string>
#include <vector>

#include "common/merge_order.h"
#include "common/xpath/scalars.h"
#include "fragmenter/index/frame_cursor.h"

namespace fragcast::indexes {

/// What is read of a node.
enum class Extent : std::uint8_t {
  value,         ///< Its own record and pieces; for a document, its name.
  string_value,  ///< The text within an element or document; of another node, its value.
  content,       ///< All within an element or document; of another node, its value.
};

/// Which kinds hold an extent of the nodes of each path.
class ExtentKinds {
 public:
  /// The manifest must outlive it.
  explicit ExtentKinds(const Manifest& manifest);
  [[nodiscard]] KindSet of(Tsid tsid, Extent extent) const;

 private:
  const Manifest& manifest_;
  std::vector<KindSet> texts_;
  std::vector<KindSet> contents_;
};

/// Reads one extent of nodes that an index has found, from just the frames that cover their labels. The nodes
/// must come in document order; one may lie within another.
class SubtreeReader {
 public:
  /// The cache and the kinds must outlive it.
  SubtreeReader(FrameCache& cache, const ExtentKinds& kinds, Extent extent);

  /// Calls `visit(record, tsid)` in document order. It must not use the same cache.
  template <typename Visit>
  void read(LabelView root, Tsid tsid, const Visit& visit);

  /// Whether the node's value passes, and its number. However long the value, these hold little of it.
  bool passes(LabelView root, Tsid tsid, const xpath::ValueTest& test);
  double number(LabelView root, Tsid tsid);

 private:
  void seek(LabelView root, Tsid tsid);

  FrameCache& cache_;
  const ExtentKinds& kinds_;
  Extent extent_;
  std::pmr::map<Kind, FrameCursor> cursors_;
  Tsid chosen_for_ = kNoPath;
  KindSet chosen_kinds_;
  std::pmr::vector<FrameCursor*> chosen_;
  MergeOrder<FrameCursor> order_;  // those that had records within the root
  std::pmr::string scratch_;
};

template <typename Visit>
void SubtreeReader::read(LabelView root, Tsid tsid, const Visit& visit) {
  const TagStructure& structure = cache_.manifest().structure;
  const bool is_within = extent_ != Extent::value && has_children(structure[tsid].type);
  const bool only_text = is_within && extent_ == Extent::string_value;
  for (seek(root, tsid); !order_.empty(); order_.sink_first()) {
    FrameCursor& cursor = order_.first();
    if (!root.contains(cursor.label())) break;
    cursor.load();
    LabelView rival = order_.entries().size() > 1 ? order_.entries()[1].source->label() : LabelView{};
    if (!root.contains(rival)) rival = {};
    do {
      const Tsid found = cursor.tsid();
      if (only_text ? structure[found].type == NodeType::text : (found != tsid) == is_within) {
        visit(cursor.record(), found);
      }
    } while (cursor.advance() &&
             (rival.empty() ? root.contains(cursor.record().label) : cursor.record().label < rival));
  }
}

}  // namespace fragcast::indexes
