// How a job takes apart a blocker that does not fit in memory.

#include <algorithm>
#include <utility>

#include "client/engine/job.h"
#include "client/engine/probe_deliveries.h"
#include "client/engine/sizing.h"
#include "common/invariant.h"

namespace fragcast {

using xpath::GroupSet;
using xpath::GroupSets;
using xpath::Reduction;
using xpath::Role;

bool Job::should_take_apart(LabelView frontier) {
  const NodeIndex node = blocker();
  if (node == kNoNode || is_early_ || (role_of(node) & Role::atomic) != 0) return false;
  const bool is_large = tree_.bytes_from(node) >= piece();
  const bool overflows = is_large && place_.memory.used() > place_.shares.allowance;
  if (awaits_start_tag(passed_, frontier)) return overflows && passed_ > 0;
  const bool has_been_probed = tree_[node].is_hollow;
  if (overflows || has_been_probed || (is_scalar() && !place_.is_collection)) return true;

  const bool has_the_sink_to_itself = is_probe() || place_.has_one_query;
  const bool is_read_once = !is_scalar() && (role_of(node) & Role::guarded) == 0 && has_the_sink_to_itself;
  if (is_large && is_read_once && !must_read_again(node)) return true;

  // Waiting for it to overflow would only mean reading more of it twice.
  const Group group = tree_[node].group;
  const float nodes = place_.catalog.sizes(group).nodes;
  if (!is_large && nodes > 1) return false;
  if (std::exchange(weighed_group_, group) != group) {
    const float weight = needed_weights(place_.catalog, analysis_.roles, &place_.budget)[group];
    is_too_heavy_ = weight / nodes > static_cast<float>(place_.shares.allowance);
  }
  return is_too_heavy_;
}

/// Whether passing a long member on leaves something undone within it: other members, or candidates whose
/// positions are counted from above it.
bool Job::must_read_again(NodeIndex member) const {
  if (!has_children(tree_[member].type)) return false;
  const GroupSets sets(place_.catalog.outline(), false, &place_.budget);
  const GroupSet below = sets.below(sets.only(tree_[member].group));
  for (std::size_t group = 0; group < below.size(); ++group) {
    if (below[group] && ((analysis_.roles[group] & Role::member) != 0 || analysis_.read_again[group]))
      return true;
  }
  return false;
}

bool Job::lacks_memo(const xpath::Probe& probe) const {
  return probe.at[tree_[blocker()].group] && tree_.find_memo(blocker(), probe.term.site->id) == nullptr;
}

/// The groups within the blocker that the probe should answer for in passing. That makes it read more, so it
/// is done only once the same has been asked of several ancestors. Empty for none.
GroupSet Job::nested_contexts(const xpath::Probe& probe) const {
  constexpr std::uint16_t kAncestorsFirst = 2;
  const xpath::Term& term = probe.term;
  const bool is_simple = term.reduction == Reduction::exists || term.reduction == Reduction::count ||
                         term.reduction == Reduction::sum || term.reduction == Reduction::any_match ||
                         term.reduction == Reduction::scan || xpath::takes_first(term.reduction);
  const bool takes_own_value = term.expr != nullptr && (term.expr->op == xpath::Op::context ||
                                                        (term.first_step > 0 && term.steps().empty()));
  const auto was_probed = [&](NodeIndex node) { return tree_.find_memo(node, term.site->id) != nullptr; };
  // A probe has not seen what was asked of the ancestors of its context, which lie below the document.
  const bool is_deep = context_ > kAncestorsFirst || std::count_if(tree_.spine().begin(), tree_.spine().end(),
                                                                   was_probed) >= kAncestorsFirst;
  if (!is_simple || takes_own_value || !analysis_.joins.empty() || !analysis_.sibling_steps.empty() ||
      analysis_.carried_step != nullptr || !is_deep)
    return GroupSet(&place_.memory);
  const GroupSets sets(place_.catalog.outline(), probe.at.size() > place_.catalog.groups(), &place_.memory);
  GroupSet nested = sets.below(sets.only(tree_[blocker()].group));
  nested.keep(probe.at);
  return nested.has_members() ? std::move(nested) : GroupSet(&place_.memory);
}

void Job::take_cached_values() {
  if (tree_[blocker()].type != NodeType::element) return;
  if (!is_probe()) place_.cache.forget_before(blocker_label());
  for (const xpath::Probe& probe : analysis_.probes) {
    const std::optional<Reduced> value =
        lacks_memo(probe) ? place_.cache.find(blocker_label(), probe.term.site) : std::nullopt;
    if (!value) continue;
    Tree::Memo& memo = tree_.memo(blocker(), probe.term.site->id);
    memo.number = value->number;
    memo.text = value->text;
  }
}

/// False if the blocker has all the memos that it needs. Probes without room wait for another reading of it.
bool Job::start_probes(LabelView frontier) {
  constexpr std::size_t kLeastTree = 3 * kSmallestPiece;  // with its slack
  const NodeIndex node = blocker();
  FRAGCAST_ASSERT(node == fresh_ && node == passed_);
  if (passed_ == 0 && !tree_[node].is_hollow && !is_scout() && !analysis_.joins.empty()) {
    own_joins_.clear();
    document_start_ = bookmark_;
  }
  keep_start_tag(node);
  take_cached_values();
  for (const xpath::Probe& probe : analysis_.probes) {
    if (!lacks_memo(probe)) continue;
    Job& job = probes_.emplace_back(*this, probe.term, node, node > 0, nested_contexts(probe));
    if (probe.term.reduction == Reduction::keys) {
      job.deliver_to<KeysDelivery>(job.term_, place_);
    } else {
      Evaluator constants = evaluator_to(0);
      job.deliver_to<FoldDelivery>(job.term_, constants, place_);
    }
    const std::size_t planned = place_.memory.used() - tree_.bytes() + probes_.size() * kLeastTree;
    if (planned > 2 * place_.shares.allowance) break;
  }
  if (probes_.empty()) return false;

  // Probes that can have the nodes read so far go on from here, and the others start again.
  const bool can_copy = tree_.bytes_from(node) * (probes_.size() - 1) <= place_.shares.allowance / 2;
  for (Job& probe : probes_) {
    if (can_copy && &probe == &probes_.back()) {
      probe.tree_.take(tree_, node + 1);
    } else {
      probe.tree_.copy(tree_, can_copy ? tree_.size() : node + 1);
    }
    probe.tree_.forget_values(node);
    probe.sharers_ = sharers_ * probes_.size();
    can_copy ? probe.go_on_from(frontier) : probe.park_at(node);
  }
  park_at(node);
  state_ = State::probing;
  awaited_ = Awaited::values;
  attend(frontier);
  return true;
}

/// For a probe that has been given all the nodes before the frontier.
void Job::go_on_from(LabelView frontier) {
  from_.assign(frontier);
  attended_ = tree_.size();
  state_ = State::running;
}

void Job::collect_probes(LabelView frontier) {
  if (awaited_ == Awaited::values) {
    for (Job& probe : probes_)
      probe.delivery_->store_in(tree_.memo(blocker(), probe.term_.site->id), own_joins_);
    tree_.make_hollow(blocker());
  }
  probes_.clear();
  place_.has_changed = true;
  if (awaited_ == Awaited::questions) return start_replies();
  if (awaited_ == Awaited::replies) joins_->close_batch();
  state_ = State::parked;
  const auto is_lacking = [this](const xpath::Probe& probe) { return lacks_memo(probe); };
  if (is_scalar() && blocker() == 0 &&
      std::none_of(analysis_.probes.begin(), analysis_.probes.end(), is_lacking))
    pass_blocker(frontier);
}

/// Evaluates the blocker by itself, without its content. False if the job has to wait.
bool Job::pass_blocker(LabelView frontier) {
  const NodeIndex node = blocker();
  make_hollow(node);
  if (!evaluate(node + 1, kNoNode, frontier)) return false;
  stream_level_ = passed_++;
  fresh_ = node + 1;
  if (is_scalar()) {
    skip_context();
    return true;
  }
  if (is_settled()) {
    finish();
    return true;
  }
  const auto is_absolute = [](const xpath::Probe& probe) {
    return probe.term.expr != nullptr && probe.term.expr->is_context_free();
  };
  const bool needs_less =
      !analysis_.joins.empty() || std::any_of(analysis_.probes.begin(), analysis_.probes.end(), is_absolute);
  if (node == 0 && !place_.is_collection && needs_less) {
    analyze(0, true);
    place_.has_changed = true;
  }
  if (mode_ != Mode::streaming) return true;
  mode_end_.assign(tree_.spine_label().prefix(passed_));
  mode_end_.skip_subtree();
  streamed_value_ = tree_.value(node).size();
  place_.has_changed = true;
  return true;
}

/// Reads on to the end of the blocker's start tag, for what must be known of that, and then reads it again.
void Job::skim(LabelView frontier) {
  const NodeIndex node = blocker();
  if (std::exchange(mode_, Mode::skimming) != Mode::skimming) {
    mode_end_.assign(blocker_label());
    mode_end_.push(kChildBase);
  }
  tree_.thin_start_tag(node, tag_filter());
  if (frontier < mode_end_) return;
  keep_start_tag(node);
  mode_ = Mode::holding;
  park_at(node);
}

/// Passes on what has come of the long member.
void Job::stream(LabelView frontier) {
  const NodeIndex latest = fresh_ - 1;
  if (!has_children(tree_[latest].type)) {
    const std::string_view more = tree_.value(latest).substr(streamed_value_);
    if (!more.empty()) delivery_->more(tree_[latest].type, more);
  }
  if (excludes()) {
    Evaluator evaluator = evaluator_to(tree_.size());
    exclude_from(ref_to(tree_.spine()[stream_level_]), evaluator);
  }
  delivery_->stretch(nodes(tree_.size()), fresh_);
  compact({tree_.size(), tree_.size(), tree_.size()});
  streamed_value_ = 0;
  if (delivery_->is_settled()) return finish();
  if (frontier < mode_end_) return;

  delivery_->end_long();
  const NodeIndex member = tree_.spine()[stream_level_];
  for (const std::uint32_t rank : late_ranks_) {
    Evaluator evaluator = evaluator_to(member + 1);
    if (!delivery_->is_settled()) delivery_->whole(evaluator, ref_to(member, rank));
  }
  late_ranks_.clear();
  mode_ = Mode::holding;
  if (place_.streaming == this) place_.streaming = nullptr;
  place_.has_changed = true;
  fresh_ = attended_ = member + 1;
  if (delivery_->is_settled()) return finish();
  if (must_read_again(member)) return park_at(member);
  tree_.cut_after(member);
}

}  // namespace fragcast
