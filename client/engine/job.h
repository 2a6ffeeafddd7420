#pragma once

#include <algorithm>
#include <cstdint>
#include <list>
#include <memory>
#include <memory_resource>
#include <optional>
#include <utility>
#include <vector>

#include "client/engine/delivery.h"
#include "client/engine/workplace.h"
#include "client/query/evaluator.h"
#include "client/query/joins.h"
#include "client/query/tree.h"
#include "common/xpath/analysis.h"

namespace fragcast {

/// Evaluates one term over the records of one subtree, or of all documents, a piece at a time.
///
/// An open node is let go of, and becomes hollow, as soon as nothing depends on having its whole subtree.
/// The first one that does, the blocker, stays in memory with its subtree until it closes. If that is too
/// much, the job takes it apart: it has probes, which are jobs too, work out what its predicates ask, and
/// reads it again knowing that; and it passes a long result on as it arrives. Only a scope cannot be taken
/// apart.
///
///     the tree:   hollow nodes | margin | closed nodes, open nodes that do not block | blocker and subtree
///                                       ^ fresh_                                     ^ spine[passed_]
///
/// Invariants between calls, which is_sound() checks as far as they are about the tree:
/// - Every member before fresh_ has been delivered, and so have the first delivered_ from there on.
/// - The nodes before fresh_ are hollow, but for the last margin_ of them. So are the first passed_ on the
/// spine.
/// - It has probes just while it is probing. Only a running job streams or skims.
/// - bookmark_ is good for reading again from node fresh_, latest_ from node attended_.
///
/// job.cpp has its course, job_evaluation.cpp the evaluation of one piece, job_apart.cpp what it does when a
/// blocker does not fit, and job_joins.cpp what it does when the keys of a join do not.
class Job {
 public:
  enum class State : std::uint8_t {
    running,
    probing,  ///< Waits for its probes.
    parked,   ///< Waits for the window to be at from().
    finished,
  };

  /// For a whole query.
  Job(Workplace& place, std::size_t query, const xpath::Expr& root, std::uint32_t first_test);
  /// For a probe, which its parent then sets up. `nested` are the groups of further context nodes, if any.
  Job(const Job& parent, const xpath::Term& term, NodeIndex context, bool knows_document,
      xpath::GroupSet nested);
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;

  /// Starts a whole query, once the window has its lanes.
  void begin() {
    place_.window.bookmark(bookmark_);
    latest_ = bookmark_;
    resume();
  }

  /// Takes a record, whose label has `shared` positions or more in common with the one that it was fed
  /// before. Returns false if it wants attend() before the next one.
  [[gnu::always_inline]] bool feed(const Cursor& cursor, std::size_t shared) {
    const Record& record = cursor.record();
    shared_ = std::min(shared_, shared);
    const Group group = cursor.tags()[record.path].group;
    if ((analysis_.roles[group] & xpath::Role::needed) == 0) return true;
    if (is_ahead_) {
      if (record.label < from_) return true;
      is_ahead_ = false;
    }
    tree_.add(cursor, std::exchange(shared_, kMaxLabelDepth));
    if (group != 0) return tree_.bytes() < attend_at_;
    place_.sink.document(record.label[0], record.value);
    return tree_.bytes() < attend_at_ && place_.glob.empty();
  }

  /// Does what is possible now that every record before `frontier` has been fed. Probes are attended too. The
  /// label must not lie in the window, which may be made to shrink.
  void attend(LabelView frontier);
  /// Parks a running query, so that it writes no results for now.
  void suspend(LabelView frontier);
  void resume() { state_ = State::running; }
  /// Has a running query go on from a later label.
  void skip_to(LabelView label) {
    from_.raise_to(label);
    skipped_to_.assign(label);
    is_ahead_ = true;
  }

  /// Starts a query afresh in the middle, where it answers for whole blockers only and takes none apart.
  void begin_early(LabelView from);
  /// Whether the nodes of the group are blockers, once they are not within one.
  [[nodiscard]] bool blocks(Group group) const;
  /// After attend(frontier): it has given all results before this label. That lies beyond the frontier while
  /// it passes over a document.
  [[nodiscard]] LabelView answered_until(LabelView frontier) const {
    return blocker() == kNoNode ? std::max(frontier, from_.view()) : tree_.spine_label().prefix(passed_ + 1);
  }

  /// It evaluates and drops its nodes when it has this many bytes more. Probes share their parent's.
  [[nodiscard]] std::size_t piece() const { return std::max(kSmallestPiece, place_.shares.piece / sharers_); }
  [[nodiscard]] State state() const { return state_; }
  [[nodiscard]] bool is_probe() const { return answer_ == nullptr; }
  /// It has had, or has no use for, the records before this.
  [[nodiscard]] LabelView from() const { return from_; }
  /// It must be attended before it is fed a record from this on.
  [[nodiscard]] LabelView until() const { return mode_ == Mode::holding ? to_ : mode_end_; }
  /// Good for reading from from() on.
  [[nodiscard]] const Bookmark& bookmark() const { return bookmark_; }
  [[nodiscard]] const KindSet& kinds() const { return kinds_; }
  /// It may need less later on, when it has the values of its absolute paths.
  [[nodiscard]] const xpath::Analysis& analysis() const { return analysis_; }
  [[nodiscard]] const xpath::Term& term() const { return term_; }
  [[nodiscard]] std::uint32_t first_test() const { return first_test_; }

  /// Calls `visit` for itself and for all probes below it.
  template <typename Visit>
  void for_each(const Visit& visit) {
    visit(*this);
    for (Job& probe : probes_) probe.for_each(visit);
  }

 private:
  /// What it does with the records that it is fed.
  enum class Mode : std::uint8_t {
    holding,    ///< Keeps them until their piece is evaluated.
    streaming,  ///< Passes them on, as part of a long member.
    skimming,   ///< Keeps only the TagItems of the blocker, whose start tag does not fit.
  };
  /// What its probes are for.
  enum class Awaited : std::uint8_t { values, questions, replies };

  /// What a piece has added to the reduction at a nested context.
  struct Partial {
    NodeIndex node = 0;
    std::uint16_t height = 0;
    bool goes_on = false;  ///< Not so if it is complete, or given up.
    double value = 0;
  };

  Job(Workplace& place, const xpath::Term& term, std::uint32_t first_test, xpath::GroupSet nested);
  void analyze(Group context, bool knows_document);
  template <typename Kind, typename... Arguments>
  Kind& deliver_to(Arguments&&... arguments) {
    const auto made = std::allocate_shared<Kind>(std::pmr::polymorphic_allocator<Kind>(&place_.memory),
                                                 std::forward<Arguments>(arguments)...);
    delivery_ = made;
    return *made;
  }

  [[nodiscard]] bool is_scalar() const {
    return term_.expr != nullptr && term_.expr->type != xpath::Type::node_set;
  }
  [[nodiscard]] bool excludes() const {
    return term_.expr != nullptr && term_.expr->op == xpath::Op::exclude;
  }
  [[nodiscard]] bool is_settled() const { return delivery_->is_settled() && !has_partials_; }
  [[nodiscard]] bool is_scout() const { return joins_ != &own_joins_; }
  [[nodiscard]] NodeIndex blocker() const {
    return passed_ < tree_.spine().size() ? tree_.spine()[passed_] : kNoNode;
  }
  [[nodiscard]] LabelView blocker_label() const { return tree_.spine_label().prefix(passed_ + 1); }
  [[nodiscard]] unsigned role_of(NodeIndex node) const { return analysis_.roles[tree_[node].group]; }
  [[nodiscard]] Nodes nodes(NodeIndex limit) const {
    return {tree_, limit, place_.catalog, first_test_, &place_.budget};
  }
  [[nodiscard]] Evaluator evaluator_to(NodeIndex limit) const {
    return {nodes(limit), *joins_, place_.hints, &place_.budget};
  }
  [[nodiscard]] TagFilter tag_filter() const {
    return {place_.catalog.symbols(), analysis_.language_bytes, analysis_.uses_ids};
  }
  [[nodiscard]] bool is_sound() const;

  // job.cpp
  void run(LabelView frontier);
  void check_document(LabelView frontier);
  void advance(LabelView frontier);
  [[nodiscard]] bool awaits_start_tag(std::size_t level, LabelView frontier) const;
  void keep_start_tag(NodeIndex node);
  void make_hollow(NodeIndex node);
  [[nodiscard]] NodeIndex sliding_parent() const;
  void flush(LabelView frontier);
  void compact(const Piece& next);
  [[nodiscard]] bool has_enough() const;
  void skip_context();
  void park_at(NodeIndex node);
  void finish();

  // job_evaluation.cpp
  std::optional<Piece> evaluate(NodeIndex limit, NodeIndex sliding, LabelView frontier);
  std::optional<Piece> try_to_evaluate(NodeIndex limit, NodeIndex sliding);
  NodeIndex reach_back(Evaluator& evaluator, NodeIndex parent, NodeIndex from) const;
  bool deliver(Evaluator& evaluator, NodeRef member);
  bool exclude_from(NodeRef member, Evaluator& evaluator);
  void fold_nested(Evaluator& evaluator, NodeIndex limit, std::pmr::vector<Partial>& partials);
  void commit(const Evaluator& evaluator, const std::pmr::vector<Partial>& partials);
  bool retreat();

  // job_apart.cpp
  bool should_take_apart(LabelView frontier);
  [[nodiscard]] bool must_read_again(NodeIndex member) const;
  [[nodiscard]] bool lacks_memo(const xpath::Probe& probe) const;
  [[nodiscard]] xpath::GroupSet nested_contexts(const xpath::Probe& probe) const;
  void take_cached_values();
  bool start_probes(LabelView frontier);
  void go_on_from(LabelView frontier);
  void collect_probes(LabelView frontier);
  bool pass_blocker(LabelView frontier);
  void skim(LabelView frontier);
  void stream(LabelView frontier);

  // job_joins.cpp
  [[nodiscard]] std::size_t question_share() const;
  bool make_room_for_questions();
  void start_scout(LabelView frontier);
  void start_replies();

  Workplace& place_;
  xpath::Term term_;
  std::uint32_t first_test_;
  xpath::GroupSet nested_;  // empty if it has only the one context
  xpath::Analysis analysis_;
  KindSet kinds_;
  std::shared_ptr<Delivery> delivery_;
  AnswerDelivery* answer_ = nullptr;  // the same, for a query
  Joins own_joins_;
  Joins* joins_ = &own_joins_;  // a scout asks for its parent
  std::pmr::list<Job> probes_;
  std::size_t sharers_ = 1;  // of the query's piece

  // Where it is in the stream.
  State state_ = State::parked;
  Awaited awaited_ = Awaited::values;
  bool is_ahead_ = true;  // of the records that it is fed
  bool is_early_ = false;
  bool has_partials_ = false;   // nested contexts are under way, and worth reading on for
  bool has_made_room_ = false;  // for questions, since the last piece
  Label from_;
  Label to_;
  Label skipped_to_;
  Bookmark bookmark_;
  Bookmark latest_;
  Bookmark document_start_;  // only with joins
  Position checked_document_ = 0;

  // Where it is in the tree.
  Tree tree_;
  std::size_t shared_ = 0;  // what the records fed since the tree's latest have in common with that
  NodeIndex context_ = 0;   // the first context node, after its ancestors alone; so it is its level too
  std::size_t passed_ = 0;
  NodeIndex margin_ = 0;
  NodeIndex fresh_ = 0;
  std::size_t delivered_ = 0;
  NodeIndex attended_ = 0;     // the tree's size when it was last attended
  std::size_t attend_at_ = 0;  // in bytes of the tree
  std::size_t slide_at_ = 0;   // the same: a margin that does not shrink is not evaluated again and again

  Mode mode_ = Mode::holding;
  Label mode_end_;
  std::size_t stream_level_ = 0;
  std::size_t streamed_value_ = 0;              // how much of the latest node's value has been passed on
  std::pmr::vector<std::uint32_t> late_ranks_;  // the long member's namespace nodes that are members too
  std::uint32_t weighed_group_ = kNoPath;
  bool is_too_heavy_ = false;
};

}  // namespace fragcast
