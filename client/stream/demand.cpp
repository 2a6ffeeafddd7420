#include "client/stream/demand.h"

#include <algorithm>

namespace fragcast {
namespace {

constexpr std::size_t kWholeKindsPerTopic = 3;
constexpr std::size_t kFewestLanes = 4;
constexpr std::size_t kWorkPerFrame = 24;

bool has(const Window& window, std::size_t number, std::uint32_t index) {
  const Window::Lane& lane = window.lanes()[number];
  if (index < lane.next) return true;
  if (index > lane.next || !lane.open) return lane.held > 0 && window.held(number, index) != nullptr;
  // The dropped part of a frame is worth asking for once a quarter of the kept part has been read.
  const Cursor& cursor = lane.open->cursor;
  return !lane.lacks_rest() || 4 * cursor.bytes_read() < cursor.body().size();
}

}  // namespace

/// The widest prefix around the frame that is allowed now and covers nothing that the lane leaves out.
Wish Demand::wish_for(const Window::Lane& lane, std::uint32_t index) const {
  for (std::uint8_t digits = open_digits_;; --digits) {
    const std::uint32_t begin = index >> (4U * digits) << (4U * digits);
    const std::uint32_t end = std::min(lane.frames, begin + (1U << (4U * digits)));
    if (digits == 0 || lane.count(begin, end) == end - begin) return {Family::data, lane.kind, digits, begin};
  }
}

bool Demand::update(const Window& window) {
  if (flow_ != nullptr && flow_->is_strict && !is_single_) be_single();
  if (window.has_fallen_behind()) be_exact();
  const Window::Lane* awaited = window.awaited();
  const bool is_asked_for = awaited == nullptr || std::binary_search(wishes_.begin(), wishes_.end(),
                                                                     wish_for(*awaited, awaited->next));
  if (patience_ > 0 && is_asked_for) return false;

  find_missing(window);
  open_digits_ = Topic::kDigits;
  if (is_exact_ || spans_.size() > kWholeKindsPerTopic * most_topics_) {
    fit(window);
    open_digits_ = is_single_ ? 0 : coarseness(window);
  }
  wishes_.clear();
  for (const Span& span : spans_) {
    const Window::Lane& lane = window.lanes()[span.lane];
    std::size_t topics = lane.only == nullptr && !is_single_
                             ? SIZE_MAX
                             : std::max<std::size_t>(1, most_topics_ / spans_.size());
    for (std::uint32_t index = span.begin; index < span.end && topics > 0;
         index = lane.next_from(index + 1)) {
      if (has(window, span.lane, index)) continue;
      wishes_.push_back(wish_for(lane, index));
      index |= (1U << (4U * wishes_.back().open_digits)) - 1;
      --topics;
    }
  }
  std::sort(wishes_.begin(), wishes_.end());
  spans_.clear();
  spans_.shrink_to_fit();
  // An update takes time in proportion to these, so this keeps the cost for each frame constant.
  patience_ = 1 + (wishes_.size() + window.held_count()) / kWorkPerFrame;
  return true;
}

void Demand::find_missing(const Window& window) {
  spans_.reserve(window.lanes().size());
  for (std::uint32_t number = 0; number < window.lanes().size(); ++number) {
    const Window::Lane& lane = window.lanes()[number];
    if (!lane.is_active || lane.is_local) continue;
    Span span{number, lane.next, lane.frames, 0, lane.open ? lane.open->end : lane.resume};
    for (; span.begin < span.end && has(window, number, span.begin);
         span.begin = lane.next_from(span.begin + 1)) {
      if (const Window::Held* held = window.held(number, span.begin)) span.needed_at = held->end;
    }
    if (span.begin < span.end) spans_.push_back(span);
  }
}

/// If all that is missing does not fit, shares the room among the lanes that are needed soonest, by how
/// fast each has been read lately.
void Demand::fit(const Window& window) {
  std::size_t decoded = 0;
  std::size_t remaining = 0;
  std::size_t in_play = 0;
  bool is_slicing = false;
  for (Span& span : spans_) {
    const Window::Lane& lane = window.lanes()[span.lane];
    span.uses =
        static_cast<std::uint32_t>(std::count(window.recent().begin(), window.recent().end(), span.lane));
    span.is_in_use = span.uses > 0 || lane.open;
    if (span.uses > 0) ++in_play;
    if (span.is_in_use) decoded += lane.open_size();
    is_slicing = is_slicing || lane.lacks_rest();
    remaining += std::size_t{lane.count(lane.next, lane.frames)} * lane.held_size;
  }
  const std::size_t room = (window.limit() - std::min(window.limit(), decoded)) / 4 * 3;
  const auto urgency = [&](const Span& span) {
    return std::pair(&window.lanes()[span.lane] != window.awaited(), span.needed_at);
  };
  std::sort(spans_.begin(), spans_.end(),
            [&](const Span& a, const Span& b) { return urgency(a) < urgency(b); });
  spans_.resize(std::min(spans_.size(), most_topics_));
  if (remaining <= room) return;

  spans_.resize(std::min(spans_.size(), std::max(kFewestLanes, 2 * in_play)));
  // A window that cannot hold the frames that it is reading would drop whatever comes ahead of them.
  const bool is_crowded = room == 0 && is_slicing;
  while (is_crowded && spans_.size() > 1 && !spans_.back().is_in_use) spans_.pop_back();
  std::size_t firsts = 0;
  std::size_t round = 1;
  for (const Span& span : spans_) {
    firsts += window.lanes()[span.lane].held_size;
    round += std::size_t{span.uses} * window.lanes()[span.lane].held_size;
  }
  for (Span& span : spans_) {
    const Window::Lane& lane = window.lanes()[span.lane];
    const std::size_t ahead = (room - std::min(room, firsts)) * span.uses / round;
    std::size_t frames = 1 + ahead + (lane.open && !lane.lacks_rest() && !is_crowded ? 1 : 0);
    for (span.end = lane.next; frames > 0 && span.end < lane.frames; --frames) {
      span.end = lane.next_from(span.end + 1);
    }
  }
}

/// The fewest open digits with which the topics are few enough.
std::uint8_t Demand::coarseness(const Window& window) const {
  for (std::uint8_t digits = 0; digits < Topic::kDigits; ++digits) {
    std::size_t topics = 0;
    for (const Span& span : spans_) {
      if (span.begin >= span.end) continue;
      const Window::Lane& lane = window.lanes()[span.lane];
      if (lane.only != nullptr) continue;
      const std::size_t stretches = ((span.end - 1) >> (4U * digits)) - (span.begin >> (4U * digits)) + 1;
      topics += std::min<std::size_t>(stretches, lane.frames - lane.next - lane.held);
    }
    if (topics <= most_topics_) return digits;
  }
  return Topic::kDigits;
}

}  // namespace fragcast
