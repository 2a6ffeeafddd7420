// A job's course while its blockers fit in memory. job_apart.cpp has what it does when one does not.

#include "client/engine/job.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/glob.h"

namespace fragcast {

using xpath::Expr;
using xpath::Op;
using xpath::Role;
using xpath::Term;

namespace {

/// The last position at which a predicate can hold, if it plainly says so.
std::optional<double> last_position(const Expr& predicate) {
  if (predicate.op == Op::number) return predicate.number;
  if (predicate.op != Op::compare) return std::nullopt;
  const Expr& left = predicate.operands[0];
  const Expr& right = predicate.operands[1];
  if (left.op != Op::call || left.function != xpath::Function::position || right.op != Op::number)
    return std::nullopt;
  switch (predicate.comparison) {
    case xpath::Comparison::less:
      return std::ceil(right.number) - 1;
    case xpath::Comparison::less_equal:
    case xpath::Comparison::equal:
      return right.number;
    default:
      return std::nullopt;
  }
}

}  // namespace

Job::Job(Workplace& place, const Term& term, Group context, std::uint32_t first_test)
    : place_(place),
      term_(term),
      first_test_(first_test),
      analysis_(xpath::analyze(term, context, place.catalog.outline(), place.catalog.symbols(), first_test,
                               &place.memory)),

      probes_(&place.memory),
      from_(&place.memory),
      to_(&place.memory),
      bookmark_(&place.memory),
      latest_(&place.memory),
      tree_(analysis_.uses_names, &place.memory),
      stream_end_(&place.memory) {
  // The document nodes have the names, and a document without other needed nodes still has a scalar answer.
  if (place.is_collection || !place.glob.empty() || is_scalar()) analysis_.roles[0] |= Role::needed;
  kinds_ = place.catalog.kinds_for(analysis_.roles);
}

Job::Job(Workplace& place, std::size_t query, const Expr& root, std::uint32_t first_test)
    : Job(place,
          {&root, nullptr, Term::kAll,
           place.sink.content() == ResultSink::Content::subtree ? xpath::Reduction::subtrees
                                                                : xpath::Reduction::string_values},
          0, first_test) {
  answer_.emplace(place.sink, Origin{query, {}, place.is_collection}, place.results, &place.memory);
  from_.push(child_position(1));
  to_.push(child_position(place.documents + 1));
}

void Job::begin_island(LabelView from) {
  tree_.cut_at(0);
  tree_.trim(0);
  from_.assign(from);
  passed_ = fresh_ = attended_ = checked_document_ = 0;
  attend_at_ = piece();
  is_island_ = is_ahead_ = true;
  state_ = State::running;
}

bool Job::blocks(Group group) const {
  // An island lacks what came before it: the counts so far, and the name of the document.
  const bool needs_start =
      (analysis_.roles[group] & Role::counted) != 0 ||
      (group == 0 && (place_.is_collection || !place_.glob.empty() || analysis_.inherits));
  return is_scalar() || (analysis_.roles[group] & (Role::member | Role::guarded | Role::atomic)) != 0 ||
         (is_island_ && needs_start);
}

void Job::attend(LabelView frontier) {
  if (state_ == State::probing) {
    for (Job& probe : probes_) probe.attend(frontier);
    const bool all_finished = std::all_of(probes_.begin(), probes_.end(),
                                          [](const Job& probe) { return probe.state_ == State::finished; });
    if (all_finished && (is_probe() || place_.streaming == nullptr)) collect_probes();
  } else if (state_ == State::running && frontier >= from_) {
    tree_.check_size();
    run(frontier);
    attended_ = tree_.size();
    attend_at_ = tree_.bytes() + piece();
  }
}

void Job::run(LabelView frontier) {
  if (is_streaming_) stream(frontier);
  if (!is_streaming_ && state_ == State::running) advance(frontier);
  while (state_ == State::running && !is_streaming_ && should_take_apart(frontier) &&
         !start_probes(frontier)) {
    pass_blocker();
    if (is_streaming_) {
      stream(frontier);
    } else if (state_ == State::running) {
      flush(frontier);
    }
  }
  if (state_ == State::running) place_.window.bookmark(latest_);
}

void Job::advance(LabelView frontier) {
  check_document(frontier);
  tree_.close_to(tree_.spine_label().shared_depth(frontier));
  const std::span<const NodeIndex> spine = tree_.spine();
  passed_ = static_cast<std::size_t>(std::lower_bound(spine.begin(), spine.end(), fresh_) - spine.begin());
  flush(frontier);
  if (state_ == State::running && (frontier >= to_ || from_ >= to_)) finish();
}

void Job::check_document(LabelView frontier) {
  if (place_.glob.empty() || is_probe() || tree_.spine().empty() || awaits_start_tag(0, frontier)) return;
  const NodeIndex document = tree_.spine()[0];
  if (std::exchange(checked_document_, tree_[document].position) == tree_[document].position) return;
  if (!matches_glob(place_.glob, tree_.value(document))) skip_context();
}

/// The document's name and what descendants inherit must be there before the node is evaluated.
bool Job::awaits_start_tag(std::size_t level, LabelView frontier) const {
  if (level > 0 && (!analysis_.inherits || tree_[tree_.spine()[level]].type != NodeType::element))
    return false;
  return tree_.spine_label().prefix(level + 1).contains(frontier) &&
         (frontier.depth() == level + 1 || frontier[level + 1] < kChildBase);
}

void Job::flush(LabelView frontier) {
  while (blocker() != kNoNode && !blocks(tree_[blocker()].group) && !awaits_start_tag(passed_, frontier)) {
    tree_.make_hollow(blocker());
    ++passed_;
  }
  // A blocker that was opened since the last bookmark can be read again from there.
  if (blocker() == kNoNode || blocker() >= attended_) bookmark_ = latest_;
  // Nothing is new before the blocker, and nothing has closed, if it follows its parent's start tag.
  if (blocker() == fresh_) {
    const NodeIndex parent = tree_[fresh_].parent;
    if (parent + 1 == fresh_ || (tree_[fresh_ - 1].is_inherited && tree_[fresh_ - 1].parent == parent))
      return;
  }

  const NodeIndex limit = std::min(blocker(), tree_.size());
  evaluate(limit);
  compact(limit);
  if (delivery().is_settled()) {
    finish();
  } else if (has_enough()) {
    skip_context();
  }
}

void Job::evaluate(NodeIndex limit) {
  Evaluator evaluator(tree_, limit, place_.catalog, first_test_, &place_.budget);
  const Nodes& visible = evaluator.nodes();
  NodeSet members(&place_.budget);
  for (NodeIndex context = context_; context < limit; context = tree_[context].end) {
    if (is_scalar()) {
      std::pmr::string scratch(&place_.budget);
      answer_->scalar(visible, context, term_.expr->type,
                      evaluator.string(*term_.expr, {ref_to(context)}, scratch));
      continue;
    }
    evaluator.select(term_, ref_to(context), members);
    for (auto member = std::lower_bound(members.begin(), members.end(), ref_to(fresh_));
         member != members.end() && !delivery().is_settled(); ++member) {
      if (excludes() && !exclude_from(*member, evaluator)) continue;
      const NodeIndex index = index_of(*member);
      if (tree_[index].end == kNoNode && rank_of(*member) == 0 && (role_of(index) & Role::member) != 0) {
        if (!is_probe()) place_.claim_sink(*this);
        is_streaming_ = true;
        delivery().begin_long(visible, index);
      } else {
        delivery().whole(visible, *member);
      }
    }
  }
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

void Job::compact(NodeIndex tail) {
  const std::size_t inherited_depth = !analysis_.inherits ? 0 : is_streaming_ ? stream_level_ : passed_;
  const NodeIndex kept = tree_.compact(tail, inherited_depth, place_.catalog.symbols());
  tree_.trim(3 * piece());
  attended_ = attended_ > tail ? attended_ - (tail - kept) : kept;
  fresh_ = kept;
  if (context_level_ < tree_.spine().size()) context_ = tree_.spine()[context_level_];
}

/// Whether a filter such as (//a)[1] has seen all the candidates that it can take.
bool Job::has_enough() const {
  const Expr* source = term_.expr;
  if (source != nullptr && source->op == Op::path) source = source->operands.data();
  if (source == nullptr || source->op != Op::filter || passed_ <= context_level_) return false;
  return std::any_of(source->predicates.begin(), source->predicates.end(), [&](const Expr& predicate) {
    const std::optional<double> last = last_position(predicate);
    const Tree::Memo* offset = tree_.find_memo(tree_.spine()[context_level_], predicate.id, true);
    return last && offset != nullptr && offset->number >= *last;
  });
}

void Job::skip_context() {
  from_.assign(tree_.spine_label().prefix(context_level_ + 1));
  from_.skip_subtree();
  tree_.cut_at(tree_.spine()[context_level_]);
  passed_ = context_level_;
  fresh_ = std::min(fresh_, tree_.size());

  attended_ = std::min(attended_, tree_.size());

  is_ahead_ = place_.has_changed = true;
  if (from_ >= to_ && tree_.size() == context_) finish();
}

void Job::finish() {
  state_ = State::finished;
  tree_.cut_at(0);
  tree_.trim(0);
  passed_ = 0;
  place_.has_changed = true;
}

}  // namespace fragcast
