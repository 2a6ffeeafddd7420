// How a job takes apart a blocker that does not fit in memory.

#include <algorithm>
#include <utility>

#include "client/engine/job.h"
#include "client/engine/sizing.h"

namespace fragcast {

using xpath::Role;

Job::Job(const Job& parent, const xpath::Term& term)
    : Job(parent.place_, term, parent.tree_[parent.blocker()].group, parent.first_test_) {
  context_ = fresh_ = parent.blocker();
  context_level_ = passed_ = parent.passed_;
  to_.assign(parent.tree_.spine_label().prefix(passed_ + 1));
  to_.skip_subtree();
  bookmark_ = latest_ = parent.bookmark_;
  Evaluator constants(tree_, 0, place_.catalog, first_test_, &place_.budget);
  probe_.emplace(term_, constants, &place_.memory);
}

bool Job::should_take_apart(LabelView frontier) {
  const NodeIndex node = blocker();
  if (node == kNoNode || is_island_ || awaits_start_tag(passed_, frontier)) return false;
  const unsigned role = role_of(node);
  // An element's namespace nodes come after it in the answer, and would have nowhere to wait.
  if ((role & Role::atomic) != 0 || ((role & Role::member) != 0 && analysis_.uses_namespace_axis))
    return false;
  const bool has_been_probed = tree_[node].is_hollow;
  if (has_been_probed || (is_scalar() && !place_.is_collection)) return true;

  const bool is_large = tree_.bytes_from(node) >= piece();
  if (is_large && place_.memory.used() > place_.allowance) return true;
  const bool has_the_sink_to_itself = is_probe() || place_.has_one_query;
  const bool is_read_once = !is_scalar() && (role & Role::guarded) == 0 && has_the_sink_to_itself;
  if (is_large && is_read_once && !has_members_below(node)) return true;

  // Waiting for it to overflow would only mean reading more of it twice.
  const Group group = tree_[node].group;
  const float nodes = place_.catalog.sizes(group).nodes;
  if (!is_large && nodes > 1) return false;
  if (std::exchange(weighed_group_, group) != group) {
    const float weight = needed_weights(place_.catalog, analysis_.roles, &place_.budget)[group];
    is_too_heavy_ = weight / nodes > static_cast<float>(place_.allowance);
  }
  return is_too_heavy_;
}

bool Job::has_members_below(NodeIndex node) const {
  if (!has_children(tree_[node].type)) return false;
  const xpath::GroupSets sets(place_.catalog.outline(), false, &place_.budget);
  const xpath::GroupSet below = sets.below(sets.only(tree_[node].group));
  for (std::size_t group = 0; group < below.size(); ++group) {
    if (below[group] && (analysis_.roles[group] & Role::member) != 0) return true;
  }
  return false;
}

bool Job::lacks_memo(const xpath::Probe& probe) const {
  return probe.at[tree_[blocker()].group] &&
         tree_.find_memo(blocker(), probe.term.site->id, false) == nullptr;
}

/// False if the blocker has all the memos that it needs. Probes without room wait for another reading of it.
bool Job::start_probes(LabelView frontier) {
  constexpr std::size_t kLeastTree = 3 * kSmallestPiece;  // with its slack
  const NodeIndex node = blocker();
  for (const xpath::Probe& probe : analysis_.probes) {
    if (!lacks_memo(probe)) continue;
    probes_.emplace_back(*this, probe.term);
    if (place_.memory.used() - tree_.bytes() + probes_.size() * kLeastTree > 2 * place_.allowance) break;
  }
  if (probes_.empty()) return false;

  // Probes that can have the nodes read so far go on from here, and the others start again.
  const bool can_copy = tree_.bytes_from(node) * (probes_.size() - 1) <= place_.allowance / 2;
  for (Job& probe : probes_) {
    probe.sharers_ = sharers_ * probes_.size();
    if (!can_copy) {
      probe.tree_.copy(tree_, node + 1);
      probe.park_at(node);
      continue;
    }
    if (&probe == &probes_.back()) {
      probe.tree_.take(tree_, node + 1);
    } else {
      probe.tree_.copy(tree_, tree_.size());
    }
    probe.from_.assign(frontier);
    probe.attended_ = probe.tree_.size();
    probe.state_ = State::running;
  }
  park_at(node);
  state_ = State::probing;
  attend(frontier);
  return true;
}

void Job::collect_probes() {
  for (const Job& probe : probes_) probe.probe_->store_in(tree_.memo(blocker(), probe.term_.site->id, false));
  probes_.clear();
  tree_.make_hollow(blocker());

  state_ = State::parked;
  place_.has_changed = true;
  const auto is_lacking = [this](const xpath::Probe& probe) { return lacks_memo(probe); };
  if (is_scalar() && std::ranges::none_of(analysis_.probes, is_lacking)) pass_blocker();
}

/// Evaluates the blocker by itself, without its content.
void Job::pass_blocker() {
  const NodeIndex node = blocker();
  tree_.make_hollow(node);
  stream_level_ = passed_++;

  evaluate(node + 1);
  fresh_ = node + 1;
  if (is_scalar()) return skip_context();
  if (delivery().is_settled()) return finish();
  if (!is_streaming_) return;
  stream_end_.assign(tree_.spine_label().prefix(passed_));
  stream_end_.skip_subtree();
  streamed_value_ = tree_.value(node).size();
  place_.has_changed = true;
}

/// Passes on what has come of the long member.
void Job::stream(LabelView frontier) {
  const NodeIndex latest = fresh_ - 1;
  if (!has_children(tree_[latest].type) && !tree_[latest].is_inherited) {
    const std::string_view more = tree_.value(latest).substr(streamed_value_);
    if (!more.empty()) delivery().more(tree_[latest].type, more);
  }
  if (excludes()) {
    Evaluator evaluator(tree_, tree_.size(), place_.catalog, first_test_, &place_.budget);
    exclude_from(ref_to(tree_.spine()[stream_level_]), evaluator);
  }
  delivery().stretch(nodes(tree_.size()), fresh_);
  compact(tree_.size());
  streamed_value_ = 0;
  if (frontier < stream_end_) return;

  delivery().end_long();
  is_streaming_ = false;
  if (place_.streaming == this) place_.streaming = nullptr;
  place_.has_changed = true;
  const NodeIndex member = tree_.spine()[stream_level_];
  fresh_ = attended_ = member + 1;
  if (delivery().is_settled()) return finish();
  if (has_members_below(member)) return park_at(member);
  tree_.cut_after(member);
}

/// Forgets the open node's content, in order to read it again.
void Job::park_at(NodeIndex node) {
  tree_.cut_after(node);
  from_.assign(tree_.spine_label());
  if (tree_[node].type == NodeType::document) from_.push(kChildBase);
  latest_ = bookmark_;
  attended_ = tree_.size();
  attend_at_ = 0;
  state_ = State::parked;
  is_ahead_ = place_.has_changed = true;
}

void Job::suspend(LabelView frontier) {
  if (state_ == State::running && frontier >= from_) {
    advance(frontier);
    if (state_ != State::running) return;
    if (const NodeIndex node = blocker(); node == kNoNode) {
      from_.raise_to(frontier);
    } else if (passed_ > 0 || !awaits_start_tag(0, frontier)) {
      park_at(node);
    } else {
      from_.assign(tree_.spine_label());
      tree_.cut_at(node);
    }
    latest_ = bookmark_;
    attended_ = tree_.size();
  }
  if (state_ != State::running) return;
  state_ = State::parked;
  is_ahead_ = place_.has_changed = true;
}

}  // namespace fragcast
