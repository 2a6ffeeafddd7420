#pragma once

#include <cstdint>
#include <functional>
#include <list>
#include <memory_resource>
#include <optional>
#include <string>

#include "client/engine/delivery.h"
#include "client/memory/budget.h"
#include "client/query/tree.h"
#include "client/stream/window.h"
#include "common/xpath/analysis.h"

namespace fragcast {

class Job;

inline constexpr std::size_t kSmallestPiece = std::size_t{2} << 10;

/// What the jobs of one answer share.
struct Workplace {
  const Catalog& catalog;
  const Window& window;
  ResultSink& sink;
  Budget& budget;
  Account memory{budget};  ///< Of the jobs themselves.

  std::uint32_t documents = 1;
  bool is_collection = false;
  std::string glob;
  bool has_one_query = true;

  std::size_t piece = 0;      ///< For each query: see Job::piece().
  std::size_t allowance = 0;  ///< Beyond this much memory, jobs take apart the subtrees that they hold.

  std::uint64_t results = 0;
  bool has_changed = false;        ///< Some job now wants other records.
  const Job* streaming = nullptr;  ///< The job whose long result has the sink.
  /// Asks the other queries to leave the sink alone.
  std::function<void(const Job&)> claim_sink;
};

/// Evaluates one term over the records of one subtree, or of all documents, a piece at a time.
///
/// An open node is let go of, and becomes hollow, as soon as nothing depends on having its whole subtree.
/// The first one that does, the blocker, stays in memory with its subtree until it closes. If that is too
/// much, the job takes it apart: it has probes, which are jobs too, work out what its predicates ask, and
/// reads it again knowing that; and it passes a long result on as it arrives. Only a scope cannot be taken
/// apart.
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
  /// For a probe of the parent's blocker.
  Job(const Job& parent, const xpath::Term& term);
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

  /// Does what is possible now that every record before `frontier` has been fed. Probes are attended too.
  void attend(LabelView frontier);
  /// Parks a running query, so that it writes no results for now.
  void suspend(LabelView frontier);
  void resume() { state_ = State::running; }
  /// Has a running query go on from a later label.
  void skip_to(LabelView label) {
    from_.raise_to(label);
    is_ahead_ = true;
  }

  /// Starts a query afresh in the middle, where it answers for whole blockers only and takes none apart.
  void begin_island(LabelView from);
  /// Whether the nodes of the group are blockers, once they are not within one.
  [[nodiscard]] bool blocks(Group group) const;
  /// After attend(frontier): it has given all results before this label. That lies beyond the frontier while
  /// it passes over a document.
  [[nodiscard]] LabelView answered_until(LabelView frontier) const {
    return blocker() == kNoNode ? std::max(frontier, from_.view()) : tree_.spine_label().prefix(passed_ + 1);
  }

  /// It evaluates and drops its nodes when it has this many bytes more. Probes share their parent's.
  [[nodiscard]] std::size_t piece() const { return std::max(kSmallestPiece, place_.piece / sharers_); }
  [[nodiscard]] State state() const { return state_; }
  [[nodiscard]] bool is_probe() const { return !answer_; }
  /// It has had, or has no use for, the records before this.
  [[nodiscard]] LabelView from() const { return from_; }
  /// It must be attended before it is fed a record from this on.
  [[nodiscard]] LabelView until() const { return is_streaming_ ? stream_end_ : to_; }
  /// Good for reading from from() on.
  [[nodiscard]] const Bookmark& bookmark() const { return bookmark_; }
  [[nodiscard]] const KindSet& kinds() const { return kinds_; }
  [[nodiscard]] const xpath::Analysis& analysis() const { return analysis_; }

  /// Calls `visit` for itself and for all probes below it.
  template <typename Visit>
  void for_each(const Visit& visit) {
    visit(*this);
    for (Job& probe : probes_) probe.for_each(visit);
  }

 private:
  Job(Workplace& place, const xpath::Term& term, Group context, std::uint32_t first_test);

  [[nodiscard]] Delivery& delivery() { return answer_ ? static_cast<Delivery&>(*answer_) : *probe_; }
  [[nodiscard]] bool is_scalar() const {
    return term_.expr != nullptr && term_.expr->type != xpath::Type::node_set;
  }
  [[nodiscard]] bool excludes() const {
    return term_.expr != nullptr && term_.expr->op == xpath::Op::exclude;
  }
  [[nodiscard]] NodeIndex blocker() const {
    return passed_ < tree_.spine().size() ? tree_.spine()[passed_] : kNoNode;
  }
  [[nodiscard]] unsigned role_of(NodeIndex node) const { return analysis_.roles[tree_[node].group]; }
  [[nodiscard]] Nodes nodes(NodeIndex limit) const {
    return {tree_, limit, place_.catalog, first_test_, &place_.budget};
  }
  [[nodiscard]] bool awaits_start_tag(std::size_t level, LabelView frontier) const;

  void run(LabelView frontier);
  void check_document(LabelView frontier);
  void advance(LabelView frontier);
  void flush(LabelView frontier);
  void evaluate(NodeIndex limit);
  bool exclude_from(NodeRef member, Evaluator& evaluator);
  void compact(NodeIndex tail);
  [[nodiscard]] bool has_enough() const;
  void skip_context();
  void park_at(NodeIndex node);
  void finish();

  bool should_take_apart(LabelView frontier);
  [[nodiscard]] bool has_members_below(NodeIndex node) const;
  [[nodiscard]] bool lacks_memo(const xpath::Probe& probe) const;
  bool start_probes(LabelView frontier);
  void collect_probes();
  void pass_blocker();
  void stream(LabelView frontier);

  Workplace& place_;
  xpath::Term term_;
  std::uint32_t first_test_;
  xpath::Analysis analysis_;
  KindSet kinds_;
  std::optional<AnswerDelivery> answer_;
  std::optional<ProbeDelivery> probe_;
  std::pmr::list<Job> probes_;
  std::size_t sharers_ = 1;  // of the query's piece

  State state_ = State::parked;
  Label from_;
  Label to_;
  bool is_ahead_ = true;  // of the records that it is fed
  Bookmark bookmark_;
  Bookmark latest_;  // taken when it was last attended

  Tree tree_;
  std::size_t shared_ = 0;  // what the records fed since the tree's latest have in common with that
  NodeIndex context_ = 0;   // the first context node; the others are its siblings
  std::size_t context_level_ = 0;
  std::size_t passed_ = 0;     // open nodes that have been evaluated and are hollow
  NodeIndex fresh_ = 0;        // the first node that no evaluation has seen
  NodeIndex attended_ = 0;     // the tree's size when it was last attended
  std::size_t attend_at_ = 0;  // in bytes of the tree
  Position checked_document_ = 0;

  bool is_island_ = false;
  bool is_streaming_ = false;
  std::size_t stream_level_ = 0;
  std::size_t streamed_value_ = 0;  // how much of the latest node's value has been passed on
  Label stream_end_;
  std::uint32_t weighed_group_ = kNoPath;
  bool is_too_heavy_ = false;
};

}  // namespace fragcast
