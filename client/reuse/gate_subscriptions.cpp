// What a gate asks the air for.

#include <algorithm>
#include <utility>

#include "client/reuse/gate.h"
#include "common/invariant.h"

namespace fragcast {
namespace {

/// If more frames of one family of the manifest are missing, it is subscribed to as a whole.
constexpr std::size_t kMostSingleParts = 8;

Prefix single(const Topic& topic) { return {topic.family, topic.kind, 0, topic.index}; }

}  // namespace

/// Catches up with the reader's prefixes.
void Gate::refresh() {
  const Prefixes* const prefixes = reader_->changed_prefixes(std::exchange(is_new_reader_, false));
  if (prefixes != nullptr) {
    wanted_ = *prefixes;
    must_plan_ = true;
    std::erase_if(uncached_, [&](const Prefix& prefix) { return !is_wanted(prefix); });
    // A reader that comes back to a part of the manifest has given up its copy.
    for (const Family family :
         {Family::roots, Family::kinds, Family::structure, Family::digests, Family::dictionary}) {
      if (is_wanted(family) || roots_.empty()) continue;
      std::fill_n(progress_.data() + slots_of(family).first, slots_of(family).count, Progress::untried);
      if (family == Family::dictionary) has_tried_dictionary_ = false;
    }

    focus_.clear();
    std::uint32_t run = 0;
    for (auto prefix = wanted_.begin(); prefix != wanted_.end(); ++prefix) {
      if (prefix->family != Family::data) continue;
      const bool is_first = focus_.empty() || focus_.back().kind != prefix->kind;
      if (is_first) ledger_.note_position({prefix->kind, prefix->index});
      run = !is_first && focus_.back().index + 1 == prefix->index ? run + 1 : 1;
      focus_.push_back({prefix->kind, prefix->index});
      // A run is likely to go on, and the node for that should be here before the frames are wanted.
      const bool is_last =
          prefix + 1 == wanted_.end() || prefix[1].family != Family::data || prefix[1].kind != prefix->kind;
      if (is_last && run > 1 && exists({prefix->kind, prefix->index + run}))
        focus_.push_back({prefix->kind, prefix->index + run});
    }
  }
  if (const Prefix awaited = reader_->awaited(); awaited.family == Family::data)
    want({awaited.kind, awaited.index});
}

bool Gate::is_wanted(const Prefix& prefix) const {
  return std::binary_search(wanted_.begin(), wanted_.end(), prefix);
}

bool Gate::is_wanted(Family family) const {
  const auto first = std::lower_bound(wanted_.begin(), wanted_.end(), Prefix{family, 0, 0, 0});
  return first != wanted_.end() && first->family == family;
}

bool Gate::exists(FrameId frame) const {
  return frame.kind < frames_.size() && frame.index < frames_[frame.kind];
}

void Gate::want(FrameId frame) {
  const auto place = std::lower_bound(focus_.begin(), focus_.end(), frame);
  if (place != focus_.end() && *place == frame) return;
  focus_.insert(place, frame);
  must_plan_ = true;
}

/// The frame's own entry, or that of the first node on the way to it that the cache lacks. Unless
/// the ledger has that already, the frame must be in focus.
Gate::Entry& Gate::resolve(FrameId frame) {
  if (!exists(frame)) throw_malformed("the directory has fewer frames than the manifest");
  for (;;) {
    Entry* const entry = ledger_.deepest(frame);
    if (entry != nullptr && (entry->height == 0 || !cache_ || entry->presence == Presence::missing))
      return *entry;
    FRAGCAST_ASSERT(std::binary_search(focus_.begin(), focus_.end(), frame));
    if (entry == nullptr) {
      ledger_.add_root(frame.kind, decode_roots(roots_, &budget_).kinds[frame.kind], focus_);
    } else if (const std::optional<std::pmr::string> body = cached_node(*entry)) {
      ledger_.add_children(*entry, *body, focus_);
    } else {
      entry->presence = Presence::missing;
    }
  }
}

const Prefixes* Gate::changed_prefixes(bool in_any_case) {
  refresh();
  if (!must_plan_) return in_any_case ? &asked_ : nullptr;
  asked_.clear();
  for (const Prefix& prefix : wanted_) {
    // The roots tell whether the cache has the dictionary.
    if (prefix.family == Family::data || (prefix.family == Family::dictionary && roots_.empty())) continue;
    if (slots_of(prefix.family).count > 0) {
      ask_for_manifest(prefix);
    } else {
      asked_.push_back(prefix);
    }
  }
  if (roots_.empty()) {
    asked_.push_back({Family::roots});
  } else {
    for (const FrameId frame : focus_) ask_for_data(frame);
  }
  std::sort(asked_.begin(), asked_.end());
  asked_.erase(std::unique(asked_.begin(), asked_.end()), asked_.end());
  must_plan_ = false;
  share_.settle();
  return &asked_;
}

void Gate::ask_for_manifest(const Prefix& prefix) {
  const Slots slots = slots_of(prefix.family);
  const Progress* const progress = &progress_[slots.first];
  const auto given = static_cast<std::size_t>(std::count(progress, progress + slots.count, Progress::given));
  if (given == 0 || slots.count - given > kMostSingleParts) return asked_.push_back(prefix);
  for (std::uint32_t index = 0; index < slots.count; ++index) {
    if (progress[index] != Progress::given) asked_.push_back({prefix.family, 0, 0, index});
  }
}

void Gate::ask_for_data(FrameId frame) {
  Entry& entry = resolve(frame);
  const Prefix prefix = single(entry.topic(head_.version));
  if (entry.height > 0) return asked_.push_back(prefix);
  // Without the dictionary, a frame could not be verified.
  if (is_wanted(Family::dictionary) || (!is_wanted(prefix) && prefix != reader_->awaited())) return;
  if (entry.presence == Presence::unknown)
    entry.presence =
        cache_ && cache_->has(entry.topic(head_.version), entry.hash) ? Presence::cached : Presence::missing;
  if (entry.presence == Presence::missing) asked_.push_back(prefix);
}

Prefix Gate::awaited() {
  if (roots_.empty()) return {Family::roots};
  refresh();
  const Prefix prefix = reader_->awaited();
  if (prefix.family != Family::data) return prefix;
  const Entry& entry = resolve({prefix.kind, prefix.index});
  if (entry.height == 0 && is_wanted(Family::dictionary)) return {Family::dictionary};
  return single(entry.topic(head_.version));
}

}  // namespace fragcast
