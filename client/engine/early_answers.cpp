#include "client/engine/early_answers.h"

#include <algorithm>

#include "client/stream/preview.h"

namespace fragcast {
namespace {

/// The job's share. It may be a piece ahead of its check, and its arrays have slack.
constexpr std::size_t kCheckedPieces = 2;
constexpr std::size_t kPieces = 4;

}  // namespace

EarlyAnswers::EarlyAnswers(Workplace& place, Window& window, const Decoder& decoder, const xpath::Expr& root,
                           std::uint32_t first_test)
    : place_(place),
      window_(window),
      decoder_(decoder),
      job_(place, 0, root, first_test),
      account_(place.budget),
      done_(&account_) {}

void EarlyAnswers::limit_previews(std::size_t most) {
  for (const Window::Lane& lane : window_.lanes())
    preview_room_ = std::min(preview_room_ + lane.open_size(), most);
}

std::size_t EarlyAnswers::room() const {
  return account_.used() + (is_of_use() ? preview_room_ + kPieces * place_.shares.piece : 0);
}

Label EarlyAnswers::pop_first() { return std::move(done_.extract(done_.begin()).mapped()); }

EarlyAnswers::Done::const_iterator EarlyAnswers::range_at(LabelView label) const {
  const auto after = done_.upper_bound(label);
  return after != done_.begin() && label < std::prev(after)->second.view() ? std::prev(after) : done_.end();
}

void EarlyAnswers::harvest(const Frame& frame) {
  const bool has_room = is_of_use();
  if (std::ranges::any_of(window_.lanes(), &Window::Lane::lacks_rest)) --fitting_;
  Label begin(&place_.budget);
  Label end(&place_.budget);
  frame.read_range(begin, end);
  Label at(std::max(begin.view(), window_.frontier()), &place_.budget);
  while (at < end && account_.used() < window_.limit() / 2) harvest_at(at, has_room);
  if (has_room) let_go(begin, end);
}

/// Moves `at` on.
void EarlyAnswers::harvest_at(Label& at, bool has_room) {
  if (const auto range = range_at(at); range != done_.end()) return at.assign(range->second);
  Preview preview(window_, decoder_, at, &place_.budget);
  if (!preview.is_found()) return at.assign(preview.end());

  const auto next = done_.upper_bound(at.view());
  const bool follows_range = next != done_.begin() && std::prev(next)->second.view() >= preview.begin();
  const Label from(follows_range ? std::prev(next)->second.view() : preview.begin(), &place_.budget);
  at.assign(next == done_.end() ? preview.end() : std::min(preview.end(), next->first.view()));
  const bool fits = preview.memory_needed() <= preview_room_;
  fitting_ += fits ? 1 : -1;
  if (!fits || !has_room) return;
  // Beyond its share, the job has only what is free, and needs most of that to grow in.
  const std::size_t free =
      preview_room_ - preview.memory_needed() + window_.limit() - std::min(window_.limit(), window_.used());
  const std::size_t most = std::min(place_.shares.allowance,
                                    place_.memory.used() + kCheckedPieces * place_.shares.piece + free / 3);

  Label begin(follows_range ? from.view() : LabelView(), &place_.budget);
  bool is_due = false;
  Label stop(at.view(), &place_.budget);
  job_.begin_early(from);
  preview.read(from, at, [&](const Cursor& cursor) {
    if (begin.depth() == 0) {
      const LabelView blocker = blocker_of(cursor);
      // It began before the stretch; or the query's own job has dealt with its start, and gone back to it.
      if (blocker < from || blocker <= window_.frontier()) return true;
      begin.assign(blocker);
    }
    if (is_due) {
      job_.attend(cursor.record().label);
      if (place_.memory.used() > most) {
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
  job_.begin_early(from);
  if (begin >= end) return;
  add(begin, end);
  let_go(begin, end);
}

/// The label of the record's outermost ancestor-or-self that blocks; its own if there is none.
LabelView EarlyAnswers::blocker_of(const Cursor& cursor) const {
  const PathTable& paths = cursor.paths();
  std::size_t depth = paths[cursor.record().path].depth;
  for (std::size_t path = cursor.record().path; path != PathTable::kNoParent; path = paths[path].parent) {
    if (job_.blocks(cursor.tags()[path].group)) depth = paths[path].depth;
  }
  return cursor.record().label.prefix(depth);
}

void EarlyAnswers::add(LabelView begin, LabelView end) {
  auto range = done_.lower_bound(begin);
  if (range == done_.begin() || std::prev(range)->second.view() != begin) {
    range = done_.emplace_hint(range, Label(begin, &account_), Label(&account_));
  } else {
    --range;
  }
  range->second.assign(end);
  if (const auto next = std::next(range); next != done_.end() && next->first.view() == end) {
    range->second.assign(next->second);
    done_.erase(next);
  }
}

void EarlyAnswers::let_go(LabelView begin, LabelView end) {
  const auto first = done_.lower_bound(begin);
  if (range_at(begin) == done_.end() && (first == done_.end() || first->first.view() >= end)) return;
  window_.thin_out(begin, end, [this](LabelView label) { return range_at(label) == done_.end(); });
}

}  // namespace fragcast
