#include "client/engine/job.h"

#include <algorithm>
#include <utility>

#include "common/glob.h"
#include "common/invariant.h"

namespace fragcast {

using xpath::Expr;
using xpath::Op;
using xpath::Role;
using xpath::Term;

Job::Job(Workplace& place, const Term& term, std::uint32_t first_test, xpath::GroupSet nested)
    : place_(place),
      term_(term),
      first_test_(first_test),
      nested_(std::move(nested)),
      analysis_(0, &place.memory),
      own_joins_(&place.tables),
      probes_(&place.memory),
      from_(&place.memory),
      to_(&place.memory),
      skipped_to_(&place.memory),
      bookmark_(&place.memory),
      latest_(&place.memory),
      document_start_(&place.memory),
      tree_(&place.memory),
      mode_end_(&place.memory),
      late_ranks_(&place.memory) {}

Job::Job(Workplace& place, std::size_t query, const Expr& root, std::uint32_t first_test)
    : Job(place,
          {&root, nullptr, Term::kAll,
           place.sink.content() == ResultSink::Content::subtree ? xpath::Reduction::subtrees
                                                                : xpath::Reduction::string_values},
          first_test, xpath::GroupSet(&place.memory)) {
  analyze(0, false);
  if (analysis_.uses_names) tree_.keep_names();
  answer_ = &deliver_to<AnswerDelivery>(root, analysis_.inherits, place.sink,
                                        Origin{query, {}, place.is_collection}, place.results, &place.memory);
  from_.push(child_position(1));
  to_.push(child_position(place.documents + 1));
}

Job::Job(const Job& parent, const Term& term, NodeIndex context, bool knows_document, xpath::GroupSet nested)
    : Job(parent.place_, term, parent.first_test_, std::move(nested)) {
  passed_ = context_ = fresh_ = context;
  analyze(parent.tree_[context_].group, knows_document);
  parent.tree_.label_of(context_, to_);
  to_.skip_subtree();
  bookmark_ = latest_ = parent.bookmark_;
  sharers_ = parent.sharers_;
  if (!knows_document) return;
  own_joins_.share_keys_of(*parent.joins_);
  document_start_ = parent.document_start_;
}

void Job::analyze(Group context, bool knows_document) {
  analysis_ = xpath::analyze(term_, {context, nested_.has_members() ? &nested_ : nullptr, knows_document},
                             place_.catalog.outline(), place_.catalog.symbols(), first_test_, &place_.memory);
  // The document nodes have the names, and a document without other needed nodes still has a scalar answer.
  if (place_.is_collection || !place_.glob.empty() || is_scalar()) analysis_.roles[0] |= Role::needed;
  kinds_ = place_.catalog.kinds_for(analysis_.roles);
}

bool Job::is_sound() const {
  const std::span<const NodeIndex> spine = tree_.spine();
  const auto is_hollow = [&](NodeIndex node) { return tree_[node].is_hollow; };
  if ((state_ == State::probing) == probes_.empty() || (state_ != State::running && mode_ != Mode::holding))
    return false;
  if (state_ == State::finished) return tree_.size() == 0;
  return tree_.is_sound() && margin_ <= fresh_ && fresh_ <= tree_.size() && passed_ <= spine.size() &&
         std::all_of(spine.begin(), spine.begin() + static_cast<std::ptrdiff_t>(passed_), is_hollow);
}

void Job::begin_early(LabelView from) {
  tree_.cut_at(0);
  tree_.trim(0);
  from_.assign(from);
  passed_ = fresh_ = attended_ = checked_document_ = 0;
  attend_at_ = piece();
  is_early_ = is_ahead_ = true;
  state_ = State::running;
}

bool Job::blocks(Group group) const {
  // An early job lacks what came before it: counts, siblings, and the name of the document.
  const bool needs_start =
      (analysis_.roles[group] & (Role::counted | Role::sliding)) != 0 ||
      (group == 0 && (place_.is_collection || !place_.glob.empty() || analysis_.inherits));
  return is_scalar() || (analysis_.roles[group] & (Role::member | Role::guarded | Role::atomic)) != 0 ||
         (is_early_ && needs_start);
}

void Job::attend(LabelView frontier) {
  if (state_ == State::probing) {
    for (Job& probe : probes_) probe.attend(frontier);
    const bool all_finished = std::all_of(probes_.begin(), probes_.end(),
                                          [](const Job& probe) { return probe.state_ == State::finished; });
    if (all_finished && (is_probe() || place_.streaming == nullptr)) collect_probes(frontier);
  } else if (state_ == State::running && frontier >= from_) {
    tree_.check_size();
    run(frontier);
    attended_ = tree_.size();
    attend_at_ = tree_.bytes() + piece();
    // Checking a large scope each time would be quadratic.
    FRAGCAST_ASSERT(tree_.bytes() > 4 * kLargestPiece || is_sound());
  }
}

void Job::run(LabelView frontier) {
  const auto is_holding = [this] { return state_ == State::running && mode_ == Mode::holding; };
  if (mode_ == Mode::skimming) skim(frontier);
  if (mode_ == Mode::streaming) stream(frontier);
  if (is_holding()) advance(frontier);
  while (is_holding() && should_take_apart(frontier)) {
    if (awaits_start_tag(passed_, frontier)) {
      skim(frontier);
    } else if (!start_probes(frontier) && pass_blocker(frontier)) {
      if (mode_ == Mode::streaming) {
        stream(frontier);
      } else if (state_ == State::running) {
        flush(frontier);
      }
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
  const Tree::Node& node = tree_[tree_.spine()[level]];
  if (level > 0 && (!analysis_.inherits || node.type != NodeType::element || node.is_tag_kept)) return false;
  return tree_.spine_label().prefix(level + 1).contains(frontier) &&
         (frontier.depth() == level + 1 || frontier[level + 1] < kChildBase);
}

void Job::keep_start_tag(NodeIndex node) {
  if (analysis_.inherits && tree_[node].type == NodeType::element) tree_.keep_start_tag(node, tag_filter());
}

void Job::make_hollow(NodeIndex node) {
  keep_start_tag(node);
  tree_.make_hollow(node);
}

/// The innermost hollow node, if its children look at their siblings.
NodeIndex Job::sliding_parent() const {
  if (passed_ <= context_) return kNoNode;
  const NodeIndex parent = tree_.spine()[passed_ - 1];
  return (role_of(parent) & Role::sliding) != 0 ? parent : kNoNode;
}

void Job::flush(LabelView frontier) {
  while (blocker() != kNoNode && !blocks(tree_[blocker()].group) && !awaits_start_tag(passed_, frontier)) {
    make_hollow(blocker());
    ++passed_;
  }
  const NodeIndex limit = std::min(blocker(), tree_.size());
  const NodeIndex sliding = sliding_parent();
  const bool is_in_tag_still = blocker() != kNoNode && is_in_tag(tree_[blocker()].type);
  if (sliding < fresh_ && tree_.bytes() < slide_at_ && !is_in_tag_still) return;
  // Nothing is new before the blocker, and nothing has closed, if it follows its parent.
  const bool has_news = blocker() != fresh_ || tree_[fresh_].parent + 1 != fresh_;
  const std::optional<Piece> next =
      has_news ? evaluate(limit, sliding, frontier) : Piece{limit, limit, limit};
  if (!next) return;
  // What came since the last bookmark can be read again from there.
  if (next->begin >= attended_) bookmark_ = latest_;
  if (!has_news) return;
  compact(*next);
  if (is_settled()) {
    finish();
  } else if (has_enough()) {
    skip_context();
  }
}

void Job::compact(const Piece& next) {
  const NodeIndex dropped = next.margin - tree_.compact(next.margin);
  tree_.trim(3 * piece());
  attended_ = std::max(attended_, next.margin) - dropped;
  margin_ = next.begin - next.margin;
  fresh_ = next.begin - dropped;
  slide_at_ = tree_.bytes() > 2 * piece() ? tree_.bytes() / 4 * 5 : 0;
}

/// Whether a filter such as (//a)[1] has seen all the candidates that it can take.
bool Job::has_enough() const {
  // Steps that go on from those candidates may still find something in later pieces.
  if (analysis_.carried_step != nullptr || !analysis_.sibling_steps.empty()) return false;
  const Expr* source = term_.expr;
  if (source != nullptr && source->op == Op::row) source = source->operands.data();
  if (source != nullptr && source->op == Op::path) source = source->operands.data();
  if (source == nullptr || source->op != Op::filter || passed_ <= context_) return false;
  return std::any_of(source->predicates.begin(), source->predicates.end(), [&](const Expr& predicate) {
    const std::optional<double> last = xpath::last_position(predicate);
    const Tree::Memo* offset =
        tree_.find_memo(tree_.spine()[context_], predicate.id, Tree::Memo::Kind::offset);
    return last && offset != nullptr && offset->number >= *last;
  });
}

void Job::skip_context() {
  from_.assign(tree_.spine_label().prefix(context_ + 1));
  from_.skip_subtree();
  tree_.cut_at(tree_.spine()[context_]);
  passed_ = context_;
  margin_ = 0;
  fresh_ = std::min(fresh_, tree_.size());
  attended_ = std::min(attended_, tree_.size());
  is_ahead_ = place_.has_changed = true;
  if (from_ >= to_ && tree_.size() == context_) finish();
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
  if (mode_ == Mode::skimming) {
    mode_ = Mode::holding;
    return park_at(blocker());
  }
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

void Job::finish() {
  state_ = State::finished;
  mode_ = Mode::holding;
  own_joins_.clear();
  tree_.cut_at(0);
  tree_.trim(0);
  passed_ = 0;
  place_.has_changed = true;
}

}  // namespace fragcast
