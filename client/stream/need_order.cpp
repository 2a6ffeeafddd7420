#include "client/stream/need_order.h"

#include <algorithm>

namespace fragcast {

NeedOrder::NeedOrder(const Window& window, std::pmr::memory_resource* memory)
    : window_(window), places_(memory) {
  places_.reserve(window.lanes().size());
  for (const Window::Lane& lane : window.lanes()) {
    if (!lane.is_active || lane.is_local) continue;
    const bool is_at_hand =
        lane.open && !lane.lacks_rest() &&
        window.held(static_cast<std::size_t>(&lane - window.lanes().data()), lane.next) == nullptr;
    const std::uint32_t first = lane.next + (is_at_hand ? 1 : 0);
    const LabelView known = lane.open ? lane.open->end : std::max(lane.resume.view(), window.frontier());
    add({.lane = &lane, .known = known, .known_index = first}, first);
  }
}

void NeedOrder::pass(std::uint32_t end) {
  std::pop_heap(places_.begin(), places_.end(), is_later);
  Place place = places_.back();
  places_.pop_back();
  if (place.held != nullptr) {
    place.known = place.held->end;
    place.known_index = place.index + 1;
  }
  add(place, end);
}

void NeedOrder::add(Place place, std::uint32_t index) {
  const Window::Lane& lane = *place.lane;
  place.index = lane.next_from(index);
  if (place.index == lane.frames) return;
  const auto number = static_cast<std::size_t>(&lane - window_.lanes().data());
  place.held = lane.held > 0 ? window_.held(number, place.index) : nullptr;
  const double frames_on = place.index - place.known_index;
  place.label = place.held != nullptr ? place.held->begin.view() : place.known;
  place.added = 0;
  if (place.held == nullptr && frames_on > 0) {
    // Without a stride it comes after all that have one, by its share of the lane.
    const bool has_stride = lane.stride.step > 0;
    place.label = has_stride ? place.known.prefix(lane.stride.level + 1U) : LabelView::end_of_all();
    place.added = has_stride ? frames_on * lane.stride.step : frames_on / lane.frames;
  }
  places_.push_back(place);
  std::push_heap(places_.begin(), places_.end(), is_later);
}

bool NeedOrder::is_later(const Place& one, const Place& other) {
  const auto position = [](const Place& place, std::size_t level) {
    return place.label[level] + (level + 1 == place.label.depth() ? place.added : 0);
  };
  if (const std::size_t depth = std::min(one.label.depth(), other.label.depth()); depth > 0) {
    // Nothing is added above the last level that both have.
    const std::size_t level = one.label.prefix(depth - 1).shared_depth(other.label);
    const double difference = position(one, level) - position(other, level);
    if (difference != 0) return difference > 0;
  }
  return one.label.depth() != other.label.depth() ? one.label.depth() > other.label.depth()
                                                  : one.lane > other.lane;
}

}  // namespace fragcast
