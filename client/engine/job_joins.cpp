// How a job goes on when the keys of a join do not fit, a batch of candidates at a time. It stops before the
// piece that it cannot answer for. A scout reads on from there and collects the values that the join is asked
// about, until their share is full. A probe reads the keys again and replies. Then the job goes on.

#include <algorithm>

#include "client/engine/job.h"
#include "client/engine/probe_deliveries.h"

namespace fragcast {

/// What one scout may add. Some questions come up only once others are answered, so each join gets a part.
std::size_t Job::question_share() const {
  const std::size_t all = place_.shares.tables;
  const std::size_t others = place_.tables.used() - joins_->question_bytes();
  const auto asks = [&](const xpath::Term& join) {
    const KeySet* keys = joins_->keys(join.site->id);
    return keys == nullptr || !keys->is_complete();
  };
  const auto joins =
      static_cast<std::size_t>(std::count_if(analysis_.joins.begin(), analysis_.joins.end(), asks));
  return std::max(all - std::min(all, others), all / 4) / std::max<std::size_t>(joins, 1);
}

/// Forgets the last batch, unless there is room beside it. Only once for a piece, whose own answers must
/// stay.
bool Job::make_room_for_questions() {
  if (has_made_room_ || place_.tables.used() + question_share() / 2 <= place_.shares.tables) return false;
  joins_->forget_answers();
  return has_made_room_ = true;
}

void Job::start_scout(LabelView frontier) {
  has_made_room_ = place_.has_changed = true;
  state_ = State::probing;
  from_.raise_to(frontier);
  is_ahead_ = true;
  if (is_scalar()) return start_replies();
  awaited_ = Awaited::questions;

  xpath::Term term = term_;
  if (excludes()) term.expr = term.expr->operands.data();
  if (term.reduction != xpath::Reduction::any_key) term.reduction = xpath::Reduction::exists;
  Job& scout = probes_.emplace_back(*this, term, context_, true, xpath::GroupSet(&place_.memory));
  scout.joins_ = joins_;
  scout.deliver_to<ScoutDelivery>(scout.term_, *joins_, question_share(), place_);
  scout.tree_.copy(tree_, tree_.size());
  scout.tree_.copy_offsets(tree_);
  scout.passed_ = passed_;
  scout.margin_ = margin_;
  scout.fresh_ = fresh_;
  scout.go_on_from(frontier);
  attend(frontier);
}

void Job::start_replies() {
  awaited_ = Awaited::replies;
  for (const xpath::Term& join : analysis_.joins) {
    if (joins_->count_open(join.site->id) == 0) continue;
    Job& probe = probes_.emplace_back(*this, join, 0, false, xpath::GroupSet(&place_.memory));
    probe.deliver_to<ReplyDelivery>(probe.term_, *joins_, place_);
    probe.bookmark_ = document_start_;
    probe.tree_.copy(tree_, 1);
    probe.tree_.reopen(0);
    probe.tree_.forget_values(0);
    probe.park_at(0);
  }
  for (Job& probe : probes_) probe.sharers_ = sharers_ * probes_.size();
  if (probes_.empty()) collect_probes({});
}

}  // namespace fragcast
