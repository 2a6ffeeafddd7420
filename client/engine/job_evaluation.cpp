// How a job evaluates one piece. Nothing of the job changes until that has succeeded, so it can try again:
// with the answers that a join lacked, or with more memory.

#include <algorithm>
#include <utility>

#include "client/engine/job.h"

namespace fragcast {

using xpath::Role;

/// Returns what the next piece begins with, its margin and first node; nothing if the job has to wait.
/// `sliding` is the hollow node, if any, whose last children cannot be answered for yet.
std::optional<Piece> Job::evaluate(NodeIndex limit, NodeIndex sliding, LabelView frontier) {
  for (;;) {
    try {
      if (const std::optional<Piece> next = try_to_evaluate(limit, sliding)) return next;
      if (!make_room_for_questions()) break;
    } catch (const OverBudget&) {
      if (is_early_ || mode_ == Mode::streaming || delivery_->is_midway()) throw;
      if (place_.shrink_window()) continue;
      if (!retreat()) throw;
      return std::nullopt;
    }
  }
  start_scout(frontier);
  return std::nullopt;
}

/// Nothing if a join has open questions.
std::optional<Piece> Job::try_to_evaluate(NodeIndex limit, NodeIndex sliding) {
  Evaluator evaluator = evaluator_to(limit);
  const NodeIndex end = sliding == kNoNode ? limit : std::max(fresh_, reach_back(evaluator, sliding, limit));
  const NodeIndex margin = sliding == kNoNode ? end : reach_back(evaluator, sliding, end);
  evaluator.set_piece({fresh_ - margin_, fresh_, end}, analysis_.carried_step);
  std::pmr::vector<Partial> partials(&place_.budget);
  if (nested_.has_members()) fold_nested(evaluator, limit, partials);

  NodeSet members(&place_.budget);
  std::size_t count = 0;
  for (NodeIndex context = context_; context < limit; context = tree_[context].end) {
    members.assign(1, ref_to(context));
    if (!is_scalar()) evaluator.select(term_, ref_to(context), members);
    if (evaluator.has_guessed() && !is_scout()) return std::nullopt;
    for (auto member = std::lower_bound(members.begin(), members.end(), ref_to(fresh_));
         member != members.end() && index_of(*member) < end && (is_scout() || !delivery_->is_settled());
         ++member) {
      if (++count <= delivered_) continue;
      if (!deliver(evaluator, *member)) return std::nullopt;
      delivered_ = count;
    }
  }
  commit(evaluator, partials);
  delivered_ -= std::min(count, delivered_);
  return Piece{margin, end, end};
}

/// The earliest child that the children from `from` on may depend on, through the sibling steps. Equally, the
/// children before it do not depend on those from `from` on.
NodeIndex Job::reach_back(Evaluator& evaluator, NodeIndex parent, NodeIndex from) const {
  const auto applies = [&](const xpath::SiblingStep& each) { return each.parents[tree_[parent].group]; };
  const auto& steps = analysis_.sibling_steps;
  // Steps may follow one another, but each is taken once at most.
  for (auto hops = std::count_if(steps.begin(), steps.end(), applies); hops > 0; --hops) {
    NodeIndex reached = from;
    for (const xpath::SiblingStep& each : steps) {
      if (!applies(each)) continue;
      const std::span<const NodeRef> candidates = evaluator.sibling_candidates(*each.step, parent);
      const auto before = static_cast<std::size_t>(
          std::lower_bound(candidates.begin(), candidates.end(), ref_to(from)) - candidates.begin());
      NodeIndex child = before >= each.reach ? index_of(candidates[before - each.reach]) : parent + 1;
      while (child < from && (is_in_tag(tree_[child].type) || !each.children[tree_[child].group]))
        child = tree_[child].end;
      reached = std::min(reached, child);
    }
    from = reached;
  }
  return from;
}

/// False if a join has open questions, and then nothing has been delivered.
bool Job::deliver(Evaluator& evaluator, NodeRef member) {
  const bool is_left_out = excludes() && !exclude_from(member, evaluator);
  const NodeIndex index = index_of(member);
  if (is_left_out || (excludes() && evaluator.has_guessed())) {
    // There is nothing to deliver, or not yet.
  } else if (mode_ == Mode::streaming) {
    late_ranks_.push_back(rank_of(member));
  } else if (tree_[index].end == kNoNode && rank_of(member) == 0 && (role_of(index) & Role::member) != 0) {
    mode_ = Mode::streaming;
    if (!is_probe()) place_.claim_sink(*this);
    delivery_->begin_long(evaluator.nodes(), index);
  } else {
    delivery_->whole(evaluator, member);
  }
  return !evaluator.has_guessed() || is_scout();
}

/// Tells the delivery what `^` leaves out of the member. False if that is all of it.
bool Job::exclude_from(NodeRef member, Evaluator& evaluator) {
  NodeSet excluded(&place_.budget);
  evaluator.select({&term_.expr->operands[1]}, member, excluded);
  answer_->excluded() = excluded;
  return std::none_of(
      excluded.begin(), std::upper_bound(excluded.begin(), excluded.end(), member), [&](NodeRef each) {
        return each == member || (rank_of(each) == 0 && tree_.end_of(index_of(each)) > index_of(member));
      });
}

/// Has a probe work out its value also for the elements within its context that the same will be asked of.
void Job::fold_nested(Evaluator& evaluator, NodeIndex limit, std::pmr::vector<Partial>& partials) {
  constexpr std::size_t kLeastHeight = 4;  // lower elements cost few readings, and are many
  NodeSet members(&place_.budget);
  std::pmr::string scratch(&place_.budget);
  Label label(&place_.budget);
  std::pmr::vector<std::uint16_t> heights(limit, &place_.budget);
  for (NodeIndex node = limit; node-- > context_ + 1;) {
    const Tree::Memo* so_far =
        node < fresh_ ? tree_.find_memo(node, term_.site->id, Tree::Memo::Kind::partial) : nullptr;
    std::uint16_t& height = heights[node];
    if (so_far != nullptr) height = std::max(height, so_far->height);
    std::uint16_t& above = heights[tree_[node].parent];
    above = std::max(above, static_cast<std::uint16_t>(height + 1));
    if (tree_[node].type != NodeType::element || !nested_[tree_[node].group]) continue;
    const bool is_open = tree_[node].end == kNoNode;
    if (node < fresh_ ? so_far == nullptr
                      : !is_open && (height < kLeastHeight || place_.cache.refuses(height)))
      continue;

    Fold fold(term_, evaluator.means_for(term_), scratch);
    if (so_far != nullptr) fold.resume(so_far->number);
    evaluator.select(term_, ref_to(node), members);
    bool has_long_member = false;
    for (auto member = std::lower_bound(members.begin(), members.end(), ref_to(fresh_));
         member != members.end() && !fold.is_settled() && !has_long_member; ++member) {
      has_long_member = reads_values(term_.reduction) && tree_[index_of(*member)].end == kNoNode;
      if (!has_long_member) fold.add(evaluator.nodes(), *member);
    }
    const bool is_complete = !has_long_member && (fold.is_settled() || !is_open);
    const std::size_t rank = is_open ? height + kLeastHeight : height;
    if (is_complete && rank >= kLeastHeight && !place_.cache.refuses(rank)) {
      tree_.label_of(node, label);
      place_.cache.store(label, rank, term_.site, fold.finish(), place_.shares.tables / 2);
    }
    if (is_open) partials.push_back({node, height, !is_complete && !has_long_member, fold.so_far()});
  }
}

void Job::commit(const Evaluator& evaluator, const std::pmr::vector<Partial>& partials) {
  // Only adding a memo can fail, so that comes before any change.
  for (const Partial& each : partials) {
    if (each.goes_on) tree_.memo(each.node, term_.site->id, Tree::Memo::Kind::partial);
  }
  evaluator.commit(tree_);
  for (const Partial& each : partials) {
    if (each.goes_on) {
      Tree::Memo& memo = tree_.memo(each.node, term_.site->id, Tree::Memo::Kind::partial);
      memo.number = each.value;
      memo.height = each.height;
    } else {
      tree_.erase_memo(each.node, term_.site->id, Tree::Memo::Kind::partial);
    }
  }
  has_partials_ =
      std::any_of(partials.begin(), partials.end(), [](const Partial& each) { return each.goes_on; });
  has_made_room_ = false;
}

/// After a piece was too large to evaluate: reads it again as a smaller cap would have, in smaller pieces and
/// taking more apart. So a larger cap does not fail where a smaller one succeeds. False if that cannot help.
bool Job::retreat() {
  if (fresh_ >= tree_.size()) return false;
  const std::size_t bytes = tree_.bytes_from(fresh_);
  const NodeIndex after = tree_.end_of(fresh_);
  const bool is_mostly_scope =
      (role_of(fresh_) & Role::atomic) != 0 && (after == tree_.size() || tree_.bytes_from(after) < bytes / 2);
  Shares& shares = place_.shares;
  const std::size_t allowance = std::min(shares.allowance, place_.memory.used() - bytes / 4 * 3);
  const std::size_t piece = std::clamp(bytes / 4, kSmallestPiece, shares.piece);
  if (is_mostly_scope || bytes <= 2 * kSmallestPiece ||
      (allowance == shares.allowance && piece == shares.piece))
    return false;
  shares.allowance = allowance;
  shares.piece = piece;
  weighed_group_ = kNoPath;
  tree_.reopen(fresh_);
  passed_ = tree_.spine().size() - 1;
  park_at(fresh_);
  from_.raise_to(skipped_to_);
  return true;
}

}  // namespace fragcast
