// How a window keeps within its limit.

#include <algorithm>

#include "client/stream/window.h"

namespace fragcast {
namespace {

constexpr std::size_t kSmallestSlice = 128;

}  // namespace

void Window::set_limit(std::size_t bytes) {
  limit_ = bytes;
  if (used() > limit_) relieve();
}

void Window::relieve() {
  order_.sort();
  while (used() > limit_ && (drop_farthest() || shorten_farthest())) has_fallen_behind_ = true;
}

/// Drops the waiting frame that begins last, unless it is the next of its lane.
bool Window::drop_farthest() {
  auto farthest = held_.end();
  for (const auto& [lane, gap] : order_.entries()) {
    if (lane->held == 0) continue;
    const auto last = std::prev(held_.lower_bound(slot(number_of(*lane) + 1, 0)));
    if (last->first == slot(number_of(*lane), lane->next)) continue;
    if (farthest == held_.end() || last->second.begin > farthest->second.begin) farthest = last;
  }
  if (farthest == held_.end()) return false;
  drop(farthest);
  return true;
}

/// Each lane now has one frame at most. Halves the one that reaches farthest, so that in the end all reach
/// about equally far.
bool Window::shorten_farthest() {
  Lane* farthest = nullptr;
  LabelView reach;
  LabelView others;
  for (const auto& [lane, gap] : order_.entries()) {
    const Held* waiting = lane->held > 0 ? held(number_of(*lane), lane->next) : nullptr;
    if (!lane->open && waiting == nullptr) continue;
    const LabelView end = lane->open ? lane->open->end : waiting->end;
    const bool must_stay = lane == &order_.first() &&
                           (!lane->open || lane->open->cursor.body().size() <= kMaxPiece + kSmallestSlice);
    others = std::max(others, must_stay ? end : std::min(end, reach));
    if (!must_stay && end > reach) {
      farthest = lane;
      reach = end;
    }
  }
  const bool has_shrunk = farthest != nullptr && shorten(*farthest, others);
  order_.sort();
  return has_shrunk;
}

/// `others` is how far the other lanes reach. A lane that only begins there is not worth a slice.
bool Window::shorten(Lane& lane, LabelView others) {
  const bool is_first = &lane == &order_.first();
  if (!lane.open) {
    // There is no room to decode it now. When it comes again, it is opened at once.
    const auto waiting = held_.find(slot(number_of(lane), lane.next));
    lane.resume.raise_to(waiting->second.begin);
    drop(waiting);
    return true;
  }
  lane.resume.raise_to(lane.key());
  Cursor& cursor = lane.open->cursor;
  const std::size_t size = cursor.body().size();
  if (!is_first && (lane.key() >= others || size <= kSmallestSlice)) {
    lane.open.reset();
    return true;
  }
  bool has_more = false;
  std::pmr::string body = cursor.slice(
      std::min(size / 2, std::max(size - std::min(size, used() - limit_), limit_ / 4)), nullptr, has_more);
  const Label end(has_more ? cursor.record().label : lane.open->end.view(), &account_);
  const Part part = has_more || lane.lacks_rest() ? Part::middle : Part::tail;
  const bool has_shrunk = body.size() < size;
  lane.open.reset();
  if (has_shrunk || is_first) open(lane, std::move(body), end, part);
  return has_shrunk || !is_first;
}

}  // namespace fragcast
