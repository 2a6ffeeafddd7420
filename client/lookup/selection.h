#pragma once

#include <cstdint>
#include <memory_resource>
#include <vector>

#include "client/lookup/frame_search.h"
#include "client/lookup/plan.h"
#include "common/format/fragments.h"

namespace fragcast::lookup {

/// What a lookup leaves to be read: frames to receive, and within them the records to evaluate.
class Selection {
 public:
  /// `regions` are by Region, and `readers` as the plan has them.
  Selection(std::pmr::vector<Stretches> regions, std::pmr::vector<RegionSet> readers);
  Selection(const Selection&) = delete;
  Selection& operator=(const Selection&) = delete;

  /// Null for all frames of the kind.
  [[nodiscard]] const FrameSet* frames(Kind kind) const;
  /// Whether the record is to be evaluated. Its label has `shared` positions or more in common with that of
  /// the record asked about before. The pieces of a value share the fate of its first.
  bool admits(Tsid path, const Record& record, std::size_t shared) {
    if (shared < depth_) locate(record);
    return (readers_[path] & inside_) != 0;
  }
  /// Changes with the content or the place of any frame that the queries read.
  [[nodiscard]] std::uint64_t fingerprint() const { return fingerprint_ | 1U; }

 private:
  friend class FrameSelector;

  void locate(const Record& record);

  std::pmr::vector<Stretches> regions_;
  std::pmr::vector<Stretches::Reader> cursors_;  // by Region
  std::pmr::vector<RegionSet> readers_;
  std::pmr::vector<KindFrames> frames_;
  std::size_t depth_ = 0;                       // of the deepest bound; later positions decide nothing
  RegionSet limited_ = 0;                       // the regions that are read, but for kEverywhere
  RegionSet inside_ = region_bit(kEverywhere);  // those that hold the latest record
  std::uint64_t fingerprint_ = 0;
};

/// Goes from a selection's regions to the frames that cover them, down the trees of the kinds that it limits.
class FrameSelector final : private TreeWalk::Visitor {
 public:
  /// Both must outlive it. The selection is complete when this is done.
  FrameSelector(Selection& selection, const Context& context);

  [[nodiscard]] TreeWalk& walk() { return walk_; }
  [[nodiscard]] const TreeWalk& walk() const { return walk_; }
  void read(const Topic& topic, std::string_view body) { walk_.read(topic, body, *this); }

 private:
  /// The paths that are read of a kind in a region, as DirectoryEntry::paths has them.
  struct Interest {
    Kind kind;
    Region region;
    std::uint32_t paths;
  };

  void start(Kind kind);
  void count_in(const ContentHash& hash, LabelView begin);
  TreeWalk::Verdict judge(Kind tree, const DirectoryEntry& entry) override;
  void take(Kind tree, const DirectoryEntry& entry) override;

  Selection& selection_;
  const Context& context_;
  std::pmr::vector<Interest> interests_;
  TreeWalk walk_;
};

}  // namespace fragcast::lookup
