// How a window keeps within its limit.

#include <algorithm>

#include "client/stream/window.h"

namespace fragcast {
namespace {

constexpr std::size_t kSmallestSlice = 128;
/// About what an open frame takes besides its body. Cutting below it saves little and costs many cycles.
constexpr std::size_t kSmallSlice = 1024;
/// Less of a frame's beginning is not worth encoding the rest anew.
constexpr std::size_t kLeastToForget = 2048;

}  // namespace

void Window::set_limits(std::size_t before_decoding, std::size_t between) {
  limit_ = before_decoding;
  limit_between_ = between;
  relieve(limit_between_);
}

void Window::relieve(std::size_t limit) {
  while (used() > limit) {
    const bool has_dropped = drop_farthest();
    if (!has_dropped && forget_read()) continue;
    if (!has_dropped && !shorten_farthest(kSmallSlice) && !shorten_farthest(0)) return;
    has_fallen_behind_ = true;
  }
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

/// Lets go of the beginning of the frame that has been read farthest. Returns whether that saved memory.
bool Window::forget_read() {
  Lane* fullest = nullptr;
  std::size_t most = kLeastToForget;
  for (const auto& [lane, gap] : order_.entries()) {
    const std::size_t read = lane->open ? lane->open->cursor.bytes_read() : 0;
    if (read > most) {
      fullest = lane;
      most = read;
    }
  }
  return fullest != nullptr && slice(*fullest, SIZE_MAX);
}

/// Each lane now has one frame at most. Of those over `least` bytes it halves the one that reaches farthest,
/// so that in the end all reach about equally far.
bool Window::shorten_farthest(std::size_t least) {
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
    const bool is_small = lane->open && lane->open->cursor.body().size() <= least;
    if (!must_stay && !is_small && end > reach) {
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
  const std::size_t size = lane.open->cursor.body().size();
  const std::size_t most = std::min(size / 2, std::max(size - std::min(size, used() - limit_), limit_ / 4));
  if (is_first) return slice(lane, most);
  if (lane.key() >= others || size <= kSmallestSlice || !slice(lane, most)) lane.drop_open();
  return true;
}

/// Keeps only `most` bytes of the open frame, from its next record on. Returns whether that made it smaller.
bool Window::slice(Lane& lane, std::size_t most) {
  lane.resume.raise_to(lane.key());
  Cursor& cursor = lane.open->cursor;
  bool has_more = false;
  std::pmr::string body = cursor.slice(most, nullptr, has_more);
  const Label end(has_more ? cursor.record().label : lane.open->end.view(), &account_);
  const Part part = has_more || lane.lacks_rest() ? Part::middle : Part::tail;
  const bool has_shrunk = body.size() < cursor.body().size();
  lane.open.reset();
  open(lane, std::move(body), end, part);
  return has_shrunk;
}

}  // namespace fragcast
