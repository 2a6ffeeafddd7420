// The lane of a window that reads a view.

#include <algorithm>

#include "client/stream/window.h"

namespace fragcast {

void Window::add_local_lane(LocalFrames& frames) {
  local_ = &frames;
  add_lane(kMaxKinds - 1, {.frames = frames.count(), .body_bytes = frames.count() * LocalFrames::kWeight}, 1);
  lanes_.back().is_local = true;
}

bool Window::open_local(Lane& lane) {
  if (!lane.is_local) return false;
  Label end(&account_);
  std::pmr::string body = local_->read(lane.next, end, &account_);
  if (end <= floor_) body.clear();
  open(lane, std::move(body), end, Part::whole);
  return true;
}

/// Where another lane is at the same node as the view, has it skip what the view holds: the whole subtree, or
/// a document's name. Returns false if the first lane is in no such tie.
bool Window::break_tie() {
  Lane& view = lanes_.back();
  if (order_[0] == &view) {
    const auto rivals = std::span(order_).subspan(1, std::min<std::size_t>(2, order_.size() - 1));
    const auto rival = std::ranges::find(rivals, view.key(), &Lane::key);
    if (rival == rivals.end()) return false;
    std::swap(order_[0], *rival);
  } else if (view.key() != order_[0]->key()) {
    return false;
  } else if (!view.open) {
    if (!open_held(view)) open_local(view);
    reorder();
    return true;
  }
  Label past(view.key().prefix(view.open->cursor.paths()[view.open->cursor.record().path].depth), &account_);
  if (past.depth() == 1) {
    past.push(kChildBase);
  } else {
    past.skip_subtree();
  }
  Lane& lane = *order_[0];
  if (lane.open && !lane.open->cursor.next_from(past)) close(lane);
  lane.resume.raise_to(past);
  sink_first();
  if (used() > limit_) relieve();
  return true;
}

}  // namespace fragcast
