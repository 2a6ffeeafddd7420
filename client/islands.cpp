#include "client/islands.h"

#include <algorithm>

#include "client/stream/preview.h"

namespace fragcast {

Islands::Islands(Workplace& place, Window& window, const Decoder& decoder, const xpath::Expr& root,
                 std::uint32_t first_test)
    : place_(place),
      window_(window),
      decoder_(decoder),
      job_(place, 0, root, first_test),
      account_(place.budget),
      done_(&account_) {}

Label Islands::pop_first() { return std::move(done_.extract(done_.begin()).mapped()); }

Islands::Done::const_iterator Islands::island_at(LabelView label) const {
  const auto after = done_.upper_bound(label);
  return after != done_.begin() && label < std::prev(after)->second.view() ? std::prev(after) : done_.end();
}

void Islands::harvest(const Frame& frame, std::size_t room) {
  Label begin(&place_.budget);
  Label end(&place_.budget);
  frame.read_range(begin, end);
  Label at(std::max(begin.view(), window_.frontier()), &place_.budget);
  while (at < end && used() < window_.limit() / 2) harvest_at(at, room);
  let_go(begin, end);
}

/// Moves `at` on.
void Islands::harvest_at(Label& at, std::size_t room) {
  if (const auto island = island_at(at); island != done_.end()) return at.assign(island->second);
  Preview preview(window_, decoder_, at, &place_.budget);
  if (!preview.is_found()) return at.assign(preview.end());

  const auto next = done_.upper_bound(at.view());
  const bool follows_island = next != done_.begin() && std::prev(next)->second.view() >= preview.begin();
  const Label from(follows_island ? std::prev(next)->second.view() : preview.begin(), &place_.budget);
  at.assign(next == done_.end() ? preview.end() : std::min(preview.end(), next->first.view()));
  if (preview.memory_needed() > room) return;

  Label begin(follows_island ? from.view() : LabelView(), &place_.budget);
  bool is_due = false;
  Label stop(at.view(), &place_.budget);
  job_.begin_island(from);
  preview.read(from, at, [&](const Cursor& cursor) {
    if (begin.depth() == 0) {
      const LabelView blocker = blocker_of(cursor);
      // It began before the stretch; or the query's own job has dealt with its start, and gone back to it.
      if (blocker < from || blocker <= window_.frontier()) return true;
      begin.assign(blocker);
    }
    if (is_due) {
      job_.attend(cursor.record().label);
      if (place_.memory.used() > place_.allowance) {
        stop.assign(cursor.record().label);
        return false;
      }
    }
    is_due = !job_.feed(cursor, 0);
    return true;
  });
  if (begin.depth() == 0) return;
  job_.attend(stop);
  const Label end(job_.answered_until(stop), &place_.budget);
  job_.begin_island(from);
  if (begin >= end) return;
  add(begin, end);
  let_go(begin, end);
}

/// The label of the record's outermost ancestor-or-self that blocks; its own if there is none.
LabelView Islands::blocker_of(const Cursor& cursor) const {
  const PathTable& paths = cursor.paths();
  std::size_t depth = paths[cursor.record().path].depth;
  for (std::size_t path = cursor.record().path; path != PathTable::kNoParent; path = paths[path].parent) {
    if (job_.blocks(cursor.tags()[path].group)) depth = paths[path].depth;
  }
  return cursor.record().label.prefix(depth);
}

void Islands::add(LabelView begin, LabelView end) {
  auto island = done_.lower_bound(begin);
  if (island == done_.begin() || std::prev(island)->second.view() != begin) {
    island = done_.emplace_hint(island, Label(begin, &account_), Label(&account_));
  } else {
    --island;
  }
  island->second.assign(end);
  if (const auto next = std::next(island); next != done_.end() && next->first.view() == end) {
    island->second.assign(next->second);
    done_.erase(next);
  }
}

void Islands::let_go(LabelView begin, LabelView end) {
  const auto first = done_.lower_bound(begin);
  if (island_at(begin) == done_.end() && (first == done_.end() || first->first.view() >= end)) return;
  window_.thin_out(begin, end, [this](LabelView label) { return island_at(label) == done_.end(); });
}

}  // namespace fragcast
