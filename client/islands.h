#pragma once

#include <map>
#include <memory_resource>

#include "client/budget.h"
#include "client/query/job.h"
#include "client/stream/window.h"

namespace fragcast {

/// For --unordered. Wherever every lane has its frames ahead of the window's frontier, a second job answers
/// for the blockers that lie wholly in that stretch. The window can then let go of their records, and the
/// query's own job passes over the island when it gets there.
class Islands {
 public:
  /// All of these must outlive it.
  Islands(Workplace& place, Window& window, const Decoder& decoder, const xpath::Expr& root,
          std::uint32_t first_test);

  /// Answers what it can around a frame that has just come, with `room` bytes to decode in.
  void harvest(const Frame& frame, std::size_t room);

  /// Where the first island begins.
  [[nodiscard]] LabelView first_begin() const {
    return done_.empty() ? LabelView::end_of_all() : done_.begin()->first.view();
  }
  /// Forgets the first island, and gives its end.
  Label pop_first();

  [[nodiscard]] std::size_t used() const { return account_.used(); }

 private:
  struct Before {
    using is_transparent = void;  // NOLINT(readability-identifier-naming): the standard's name
    bool operator()(LabelView left, LabelView right) const { return left < right; }
  };
  using Done = std::pmr::map<Label, Label, Before>;

  [[nodiscard]] Done::const_iterator island_at(LabelView label) const;
  void harvest_at(Label& at, std::size_t room);
  [[nodiscard]] LabelView blocker_of(const Cursor& cursor) const;
  void add(LabelView begin, LabelView end);
  void let_go(LabelView begin, LabelView end);

  Workplace& place_;
  Window& window_;
  const Decoder& decoder_;
  Job job_;
  Account account_;
  Done done_;  // from begin to end; no blocker has records on both sides of either
};

}  // namespace fragcast
