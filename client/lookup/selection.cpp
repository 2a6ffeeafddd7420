#include "client/lookup/selection.h"

#include <algorithm>
#include <string>
#include <utility>

namespace fragcast::lookup {

Selection::Selection(std::pmr::vector<Stretches> regions, std::pmr::vector<RegionSet> readers)
    : regions_(std::move(regions)),
      cursors_(regions_.get_allocator()),
      readers_(std::move(readers)),
      frames_(regions_.get_allocator()) {
  RegionSet everywhere = 0;
  cursors_.reserve(regions_.size());
  for (std::size_t region = 0; region < regions_.size(); ++region) {
    cursors_.emplace_back(regions_[region]);
    if (regions_[region].is_everything()) everywhere |= region_bit(region);
  }
  for (RegionSet& each : readers_) {
    if ((each & everywhere) != 0) each = region_bit(kEverywhere);
    if (each != region_bit(kEverywhere)) limited_ |= each;
  }
  for (std::size_t region = 0; region < regions_.size(); ++region) {
    if ((limited_ & region_bit(region)) != 0) depth_ = std::max(depth_, regions_[region].depth());
  }
}

const FrameSet* Selection::frames(Kind kind) const {
  const auto found =
      std::find_if(frames_.begin(), frames_.end(), [&](const KindFrames& each) { return each.kind == kind; });
  return found == frames_.end() ? nullptr : &found->frames;
}

void Selection::locate(const Record& record) {
  const LabelView node = node_of(record);
  inside_ = region_bit(kEverywhere);
  for (std::size_t region = kEverywhere + 1; region < cursors_.size(); ++region) {
    if ((limited_ & region_bit(region)) != 0 && cursors_[region].contains(node))
      inside_ |= region_bit(region);
  }
}

FrameSelector::FrameSelector(Selection& selection, const Context& context)
    : selection_(selection), context_(context), interests_(context.memory), walk_(Family::nodes, context) {
  KindSet needed;
  for (Tsid path = 0; path < selection.readers_.size(); ++path) {
    const Kind kind = context.kind_of(path);
    for (std::size_t region = 0; region < selection.regions_.size(); ++region) {
      if ((selection.readers_[path] & region_bit(region)) == 0) continue;
      needed.set(kind);
      if (selection.regions_[region].empty()) continue;
      auto interest = std::find_if(interests_.begin(), interests_.end(), [&](const Interest& each) {
        return each.kind == kind && each.region == region;
      });
      if (interest == interests_.end())
        interest = interests_.insert(interest, {kind, static_cast<Region>(region), 0});
      interest->paths |= path_bit(path);
    }
  }
  for (std::size_t kind = 0; kind < context.kinds.size(); ++kind) {
    if (needed[kind]) start(static_cast<Kind>(kind));
  }
}

void FrameSelector::start(Kind kind) {
  bool is_read = false;
  bool is_limited = false;
  for (const Interest& interest : interests_) {
    is_read = is_read || interest.kind == kind;
    is_limited = is_limited || (interest.kind == kind && interest.region != kEverywhere);
  }
  const TreeRoot& root = context_.roots.kinds[kind];
  if (is_read && (root.frames <= 1 || (!is_limited && !context_.kinds[kind].is_mostly_unread))) {
    return count_in(root.hash, root.begin);
  }
  selection_.frames_.push_back({kind, FrameSet(context_.memory)});
  if (is_read) walk_.add_tree(kind, root);
}

void FrameSelector::count_in(const ContentHash& hash, LabelView begin) {
  std::pmr::string place(hash.begin(), hash.end(), context_.memory);
  put_label(place, begin);
  selection_.fingerprint_ += hash_bytes(place);
}

TreeWalk::Verdict FrameSelector::judge(Kind tree, const DirectoryEntry& entry) {
  TreeWalk::Verdict verdict = TreeWalk::Verdict::skip;
  for (const Interest& interest : interests_) {
    if (interest.kind != tree || (interest.paths & entry.paths) == 0) continue;
    Stretches::Reader& region = selection_.cursors_[interest.region];
    if (!region.overlaps(entry.begin, entry.end)) continue;
    const bool has_other_paths =
        (entry.paths & ~interest.paths) != 0 && context_.kinds[tree].is_mostly_unread;
    if (!has_other_paths && region.covers(entry.begin, entry.end)) return TreeWalk::Verdict::take;
    verdict = TreeWalk::Verdict::descend;
  }
  return verdict;
}

void FrameSelector::take(Kind tree, const DirectoryEntry& entry) {
  count_in(entry.hash, entry.begin);
  std::size_t runs = 0;
  FrameSet* largest = nullptr;
  for (auto& [kind, frames] : selection_.frames_) {
    if (kind == tree) frames.add(entry.first_frame, entry.frames);
    runs += frames.runs().size();
    if (largest == nullptr || frames.runs().size() > largest->runs().size()) largest = &frames;
  }
  if (runs > context_.limits.runs) largest->coarsen(largest->runs().size() / 4 * 3);
}

}  // namespace fragcast::lookup
