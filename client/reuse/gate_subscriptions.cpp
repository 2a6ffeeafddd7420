// What a gate asks the air for.

#include <algorithm>
#include <utility>

#include "client/reuse/gate.h"
#include "common/invariant.h"

namespace fragcast {
namespace {

/// If more frames of one family of the manifest are missing, it is subscribed to as a whole.
constexpr std::size_t kMostSingleParts = 8;

Wish single(const Topic& topic) { return {topic.family, topic.kind, 0, topic.index}; }

}  // namespace

/// Catches up with the reader's wishes.
void Gate::refresh() {
  const Wishes* const wishes = reader_->changed_wishes(std::exchange(is_new_reader_, false));
  if (wishes != nullptr) {
    wanted_ = *wishes;
    must_plan_ = true;
    std::erase_if(uncached_, [&](const Wish& wish) { return !is_wanted(wish); });
    // A reader that comes back to a part of the manifest has given up its copy.
    for (const Family family :
         {Family::roots, Family::kinds, Family::structure, Family::digests, Family::dictionary}) {
      if (is_wanted(family) || roots_.empty()) continue;
      std::fill_n(progress_.data() + slots_of(family).first, slots_of(family).count, Progress::untried);
      if (family == Family::dictionary) has_tried_dictionary_ = false;
    }

    focus_.clear();
    std::uint32_t run = 0;
    for (auto wish = wanted_.begin(); wish != wanted_.end(); ++wish) {
      if (wish->family != Family::data) continue;
      const bool is_first = focus_.empty() || focus_.back().kind != wish->kind;
      if (is_first) ledger_.note_position({wish->kind, wish->index});
      run = !is_first && focus_.back().index + 1 == wish->index ? run + 1 : 1;
      focus_.push_back({wish->kind, wish->index});
      // A run is likely to go on, and the node for that should be here before the frames are wanted.
      const bool is_last =
          wish + 1 == wanted_.end() || wish[1].family != Family::data || wish[1].kind != wish->kind;
      if (is_last && run > 1 && exists({wish->kind, wish->index + run}))
        focus_.push_back({wish->kind, wish->index + run});
    }
  }
  if (const Wish awaited = reader_->awaited(); awaited.family == Family::data)
    want({awaited.kind, awaited.index});
}

bool Gate::is_wanted(const Wish& wish) const {
  return std::binary_search(wanted_.begin(), wanted_.end(), wish);
}

bool Gate::is_wanted(Family family) const {
  const auto first = std::lower_bound(wanted_.begin(), wanted_.end(), Wish{family, 0, 0, 0});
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

const Wishes* Gate::changed_wishes(bool in_any_case) {
  refresh();
  if (!must_plan_) return in_any_case ? &asked_ : nullptr;
  asked_.clear();
  for (const Wish& wish : wanted_) {
    // The roots tell whether the cache has the dictionary.
    if (wish.family == Family::data || (wish.family == Family::dictionary && roots_.empty())) continue;
    if (slots_of(wish.family).count > 0) {
      ask_for_manifest(wish);
    } else {
      asked_.push_back(wish);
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

void Gate::ask_for_manifest(const Wish& wish) {
  const Slots slots = slots_of(wish.family);
  const Progress* const progress = &progress_[slots.first];
  const auto given = static_cast<std::size_t>(std::count(progress, progress + slots.count, Progress::given));
  if (given == 0 || slots.count - given > kMostSingleParts) return asked_.push_back(wish);
  for (std::uint32_t index = 0; index < slots.count; ++index) {
    if (progress[index] != Progress::given) asked_.push_back({wish.family, 0, 0, index});
  }
}

void Gate::ask_for_data(FrameId frame) {
  Entry& entry = resolve(frame);
  const Wish wish = single(entry.topic(head_.version));
  if (entry.height > 0) return asked_.push_back(wish);
  // Without the dictionary, a frame could not be verified.
  if (is_wanted(Family::dictionary) || (!is_wanted(wish) && wish != reader_->awaited())) return;
  if (entry.presence == Presence::unknown)
    entry.presence =
        cache_ && cache_->has(entry.topic(head_.version), entry.hash) ? Presence::cached : Presence::missing;
  if (entry.presence == Presence::missing) asked_.push_back(wish);
}

Wish Gate::awaited() {
  if (roots_.empty()) return {Family::roots};
  refresh();
  const Wish wish = reader_->awaited();
  if (wish.family != Family::data) return wish;
  const Entry& entry = resolve({wish.kind, wish.index});
  if (entry.height == 0 && is_wanted(Family::dictionary)) return {Family::dictionary};
  return single(entry.topic(head_.version));
}

}  // namespace fragcast
