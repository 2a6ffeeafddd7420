#include "client/stream/preview.h"

#include <algorithm>

namespace fragcast {

Preview::Preview(const Window& window, const Decoder& decoder, LabelView at,
                 std::pmr::memory_resource* memory)
    : window_(window), decoder_(decoder), memory_(memory), sources_(memory), begin_(window.frontier()) {
  for (std::size_t lane = 0; lane < window.lanes().size() && is_found_; ++lane) cover(lane, at);
}

void Preview::cover(std::size_t number, LabelView at) {
  const Window::Lane& lane = window_.lanes()[number];
  if (lane.is_finished()) return;
  // What the lane has read or has open counts as a frame that begins before all.
  const LabelView open_end = lane.open ? lane.open->end : lane.resume;
  std::uint32_t first = lane.next;
  std::uint32_t end = lane.open ? lane.next + 1 : lane.next;
  LabelView reach = open_end;
  if (at >= open_end) {
    const std::optional<std::uint32_t> index = window_.held_reaching(number, at);
    const Window::Held* held = index ? window_.held(number, *index) : nullptr;
    if (held == nullptr || (held->begin.view() > at && *index != lane.next)) {
      is_found_ = false;
      end_ = held == nullptr ? LabelView::end_of_all() : held->begin.view();
      return;
    }
    first = *index;
    end = first + 1;
    reach = held->end;
    const bool follows_open = first == lane.next + 1 && lane.open && !lane.lacks_rest();
    if (follows_open || (first > lane.next && window_.held(number, first - 1) != nullptr)) --first;
    if (first > lane.next) begin_ = std::max(begin_, window_.held(number, first)->begin.view());
  }
  if (const Window::Held* after = window_.held(number, end);
      after != nullptr && !(lane.lacks_rest() && end == lane.next + 1)) {
    reach = std::max(reach, after->end.view());  // past `at`, even if the frames contradict each other
    ++end;
  }
  end_ = std::min(end_, reach);
  if (first == end) return;
  Source& source = sources_.emplace_back();
  source.lane = number;
  source.next = first;
  source.end = end;
}

std::size_t Preview::memory_needed() const {
  std::size_t bytes = 0;
  for (const Source& source : sources_) bytes += window_.lanes()[source.lane].open_size();
  return bytes;
}

/// Opens the source's next frame that has a record from `from` on.
bool Preview::refill(Source& source, LabelView from, LabelView until) {
  const Window::Lane& lane = window_.lanes()[source.lane];
  for (source.cursor.reset(); source.next < source.end; source.cursor.reset()) {
    const Window::Held* held = window_.held(source.lane, source.next++);
    if (held != nullptr && (held->bytes.empty() || held->end.view() <= from || held->begin.view() >= until))
      continue;
    source.cursor.emplace(held != nullptr ? decoder_.decode(held->body(), memory_)
                                          : std::pmr::string(lane.open->cursor.body(), memory_),
                          decoder_, memory_);
    if (source.cursor->next_from(from)) return true;
  }
  return false;
}

void Preview::read(LabelView from, LabelView until, const std::function<bool(const Cursor&)>& take) {
  for (auto source = sources_.begin(); source != sources_.end();) {
    source = refill(*source, from, until) ? std::next(source) : sources_.erase(source);
  }
  while (!sources_.empty()) {
    const auto first = std::min_element(
        sources_.begin(), sources_.end(),
        [](const Source& a, const Source& b) { return a.cursor->record().label < b.cursor->record().label; });
    if (first->cursor->record().label >= until || !take(*first->cursor)) break;
    if (!first->cursor->next() && !refill(*first, from, until)) sources_.erase(first);
  }
  sources_.clear();
}

}  // namespace fragcast
