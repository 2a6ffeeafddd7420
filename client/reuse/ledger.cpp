#include "client/reuse/ledger.h"

#include <algorithm>
#include <iterator>
#include <tuple>
#include <utility>

#include "common/invariant.h"

namespace fragcast {
namespace {

/// At 256K that is a hundred entries: two for each topic that may be subscribed to.
constexpr std::size_t kCapPerShare = 32;
/// More would cost more time in sorting than it saves in nodes.
constexpr std::size_t kLargestShare = std::size_t{48} << 10;
constexpr std::uint32_t kTallestTree = 32;

auto place_of(const Ledger::Entry& entry) { return std::tuple(entry.kind, entry.height, entry.first_frame); }

bool comes_before(const Ledger::Entry& left, const Ledger::Entry& right) {
  return place_of(left) < place_of(right);
}

std::size_t cost_of(const Ledger::Entry& entry) {
  constexpr std::size_t kInline = 15;
  constexpr std::size_t kHeapOverhead = 24;
  return sizeof entry + (entry.range.size() > kInline ? entry.range.size() + kHeapOverhead : 0);
}

std::pmr::string range_of(LabelView begin, LabelView end, std::pmr::memory_resource* memory) {
  std::pmr::string range(memory);
  put_label(range, begin);
  put_label(range, end);
  range.shrink_to_fit();
  return range;
}

}  // namespace

Ledger::Ledger(Budget& budget)
    : budget_(budget),
      share_(budget, std::min(budget.cap() / kCapPerShare, kLargestShare)),
      entries_(&share_),
      positions_(&budget) {}

Ledger::Entry* Ledger::deepest(FrameId frame) {
  const auto first_from = [this](auto from, std::tuple<Kind, unsigned, std::uint32_t> place) {
    return std::partition_point(from, entries_.end(),
                                [&](const Entry& each) { return place_of(each) < place; });
  };
  auto level = first_from(entries_.begin(), {frame.kind, 0, 0});
  while (level != entries_.end() && level->kind == frame.kind) {
    const auto after = first_from(level, {frame.kind, level->height, frame.index + 1});
    if (after != level && frame.index - after[-1].first_frame < after[-1].frames) return &after[-1];
    level = first_from(after, {frame.kind, level->height + 1, 0});
  }
  return nullptr;
}

Ledger::Entry* Ledger::node(Kind kind, std::uint32_t index) {
  const auto found = std::find_if(entries_.begin(), entries_.end(), [&](const Entry& each) {
    return each.kind == kind && each.height > 0 && each.child == index;
  });
  return found == entries_.end() ? nullptr : &*found;
}

void Ledger::add_root(Kind kind, const TreeRoot& root, std::span<const FrameId> wanted) {
  if (root.height == 0 || root.height > kTallestTree) throw_malformed("a tree's height is out of range");
  Entries added(&share_);
  added.push_back({kind, static_cast<std::uint8_t>(root.height), Presence::unknown, 0, root.frames,
                   root.index, root.hash, range_of(root.begin, LabelView::end_of_all(), &share_)});
  admit(std::move(added), wanted);
}

void Ledger::add_children(const Entry& parent, std::string_view body, std::span<const FrameId> wanted) {
  FRAGCAST_ASSERT(parent.height > 0);
  Label begin(&budget_);
  Label end(&budget_);
  ByteReader range(parent.range);
  read_label(range, begin);
  read_label(range, end);

  Entries added(&share_);
  DirectoryNodeReader reader(body, {parent.child, parent.first_frame, begin, end}, &budget_);
  const auto height = static_cast<std::uint8_t>(parent.height - 1);
  std::uint64_t frames = 0;
  while (reader.next()) {
    const DirectoryEntry& entry = reader.entry();
    added.push_back({parent.kind, height, Presence::unknown, entry.first_frame, entry.frames, entry.child,
                     entry.hash, range_of(entry.begin, entry.end, &share_)});
    frames += entry.frames;
  }
  if (reader.is_leaf() != (height == 0) || frames != parent.frames)
    throw_malformed("a node of the directory does not fit its place");
  admit(std::move(added), wanted);
}

void Ledger::note_position(FrameId frame) {
  if (frame.kind >= positions_.size()) positions_.resize(std::size_t{frame.kind} + 1);
  positions_[frame.kind] = frame.index;
}

void Ledger::admit(Entries&& added, std::span<const FrameId> wanted) {
  {
    Entries merged(&share_);
    merged.reserve(entries_.size() + added.size());
    std::set_union(std::move_iterator(entries_.begin()), std::move_iterator(entries_.end()),
                   std::move_iterator(added.begin()), std::move_iterator(added.end()),
                   std::back_inserter(merged), comes_before);
    entries_.swap(merged);
    Entries(&share_).swap(added);
  }
  trim(wanted);
  share_.settle();
}

void Ledger::trim(std::span<const FrameId> wanted) {
  std::pmr::vector<std::pair<std::uint32_t, std::uint32_t>> ranks(&budget_);  // remoteness, and which entry
  ranks.reserve(entries_.size());
  for (const Entry& entry : entries_) ranks.emplace_back(remoteness(entry), ranks.size());
  for (const FrameId frame : wanted) {
    if (const Entry* entry = deepest(frame))
      ranks[static_cast<std::size_t>(entry - entries_.data())].first = 0;
  }
  std::sort(ranks.begin(), ranks.end());

  std::size_t bytes = 0;
  std::size_t kept = 0;
  for (const auto& [remote, at] : ranks) {
    bytes += cost_of(entries_[at]);
    if (remote == 0 || bytes <= share_.size()) {
      ++kept;
    } else {
      entries_[at].frames = 0;
    }
  }
  Entries nearest(&share_);
  nearest.reserve(kept);
  std::copy_if(std::move_iterator(entries_.begin()), std::move_iterator(entries_.end()),
               std::back_inserter(nearest), [](const Entry& entry) { return entry.frames > 0; });
  entries_.swap(nearest);
}

/// At least 1. It counts in steps of the entry's own size, so the next few entries of each level are kept:
/// the way on is then known without going back to the root.
std::uint32_t Ledger::remoteness(const Entry& entry) const {
  const std::uint32_t position = entry.kind < positions_.size() ? positions_[entry.kind] : 0;
  if (entry.first_frame + entry.frames <= position) return UINT32_MAX - entry.height;
  return 1 + (entry.first_frame - std::min(entry.first_frame, position)) / std::max(entry.frames, 1U);
}

}  // namespace fragcast
