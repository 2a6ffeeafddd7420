#pragma once

#include <map>
#include <memory_resource>

#include "client/engine/job.h"
#include "client/memory/budget.h"
#include "client/stream/window.h"

namespace fragcast {

/// For --unordered. Wherever every lane has its frames ahead of the window's frontier, a second job answers
/// for the blockers that lie wholly in that stretch. The window can then let go of their records, and the
/// query's own job passes over the answered range when it gets there.
class EarlyAnswers {
 public:
  /// All of these must outlive it.
  EarlyAnswers(Workplace& place, Window& window, const Decoder& decoder, const xpath::Expr& root,
               std::uint32_t first_test);

  /// Once the window has its lanes: it may take so much to decode in.
  void limit_previews(std::size_t most);
  /// False if the window is mostly short of room itself, or stretches have more lanes than can be decoded at
  /// once. The window then has the room.
  [[nodiscard]] bool is_of_use() const { return fitting_ >= 0; }
  /// What must be left to it before harvest().
  [[nodiscard]] std::size_t room() const;

  /// Answers what it can around a frame that has just come.
  void harvest(const Frame& frame);

  /// Where the first answered range begins.
  [[nodiscard]] LabelView first_begin() const {
    return done_.empty() ? LabelView::end_of_all() : done_.begin()->first.view();
  }
  /// Forgets the first answered range, and gives its end.
  Label pop_first();

 private:
  struct Before {
    using is_transparent = void;  // NOLINT(readability-identifier-naming): the standard's name
    bool operator()(LabelView left, LabelView right) const { return left < right; }
  };
  using Done = std::pmr::map<Label, Label, Before>;

  [[nodiscard]] Done::const_iterator range_at(LabelView label) const;
  void harvest_at(Label& at, bool has_room);
  [[nodiscard]] LabelView blocker_of(const Cursor& cursor) const;
  void add(LabelView begin, LabelView end);
  void let_go(LabelView begin, LabelView end);

  Workplace& place_;
  Window& window_;
  const Decoder& decoder_;
  Job job_;
  std::size_t preview_room_ = 0;
  std::int64_t fitting_ =
      0;  // the stretches that it could decode, less the times that there was too little room
  Account account_;
  Done done_;  // from begin to end; no blocker has records on both sides of either
};

}  // namespace fragcast
