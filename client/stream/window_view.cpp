// The lane of a window that reads a view.

#include <algorithm>

#include "client/stream/window.h"

namespace fragcast {

void Window::add_local_lane(LocalFrames& frames) {
  if (frames.count() == 0) return;
  local_ = &frames;
  new_lane({.frames = frames.count(), .body_bytes = frames.count() * LocalFrames::kWeight}, nullptr)
      .is_local = true;
}

void Window::open_local(Lane& lane) {
  Label end(&account_);
  std::pmr::string body = local_->read(lane.next, end, &account_);
  if (end <= floor_) body.clear();
  open(lane, std::move(body), end, Extent::whole);
}

/// Where another lane is at the same node as the view, has it skip what the view holds: the whole subtree, or
/// a document's name. Returns false if the first lane is in no such tie.
bool Window::break_tie() {
  Lane& view = lanes_.back();
  if (local_ == nullptr || !order_.is_tied() || view.key() != order_.first().key()) return false;
  // It is not cut down before the tie is broken, or it would be dropped and opened again without end.
  if (!view.open) return open_at_hand(view);
  if (&order_.first() == &view) order_.swap_tied();
  Label past(view.key().prefix(view.open->cursor.paths()[view.open->cursor.record().path].depth), &account_);
  if (past.depth() == 1) {
    past.push(kChildBase);
  } else {
    past.skip_subtree();
  }
  Lane& lane = order_.first();
  if (lane.open && !lane.open->cursor.next_from(past)) close(lane);
  lane.resume.raise_to(past);
  order_.sink_first();
  relieve(limit_between_);

  return true;
}

}  // namespace fragcast
