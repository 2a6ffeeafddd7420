#pragma once

#include <cstdint>
#include <forward_list>
#include <memory_resource>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "client/output/number_hints.h"
#include "client/query/fold.h"
#include "client/query/joins.h"
#include "client/query/nodes.h"
#include "client/query/text_scan.h"
#include "client/query/value_set.h"
#include "common/xpath/scalars.h"
#include "common/xpath/terms.h"

namespace fragcast {

/// In document order, each node once.
using NodeSet = std::pmr::vector<NodeRef>;

/// The nodes of a tree that one evaluation answers for. Before them lie the hollow nodes, and then the
/// margin: siblings that have been answered for, and stay because later ones look back at them.
struct Piece {
  NodeIndex margin = 0;
  NodeIndex begin = 0;
  NodeIndex end = 0;  ///< Visible nodes from here on are only looked ahead at.
};

/// XPath 1.0 over the first `limit` nodes of a tree. Where it would look into a hollow node it takes the memo
/// instead. It changes nothing until commit(), so an evaluation that fails can be made again.
///
/// Node-sets are in evaluate_paths.cpp and evaluate_lateral.cpp, what is made of them in
/// evaluate_reductions.cpp and evaluate_joins.cpp, and the other types in evaluate_scalars.cpp.
class Evaluator {
 public:
  struct Context {
    NodeRef node{};
    double position = 1;
    double size = 1;
  };

  /// All must outlive it.
  Evaluator(const Nodes& nodes, Joins& joins, NumberHints& hints, std::pmr::memory_resource* memory);
  Evaluator(const Evaluator&) = delete;
  Evaluator& operator=(const Evaluator&) = delete;

  [[nodiscard]] const Nodes& nodes() const { return nodes_; }
  void set_piece(const Piece& piece, const xpath::Step* carried_step) {
    piece_ = piece;
    carried_step_ = carried_step;
  }

  void select(const xpath::Term& term, NodeRef context, NodeSet& out);
  /// May lie in `scratch`, the tree or the query.
  std::string_view string(const xpath::Expr& expr, const Context& context, std::pmr::string& scratch);
  std::string_view field(const xpath::Expr& expr, NodeRef result, std::pmr::string& scratch);
  /// What an id_targets term asks of one element.
  bool is_target(const xpath::Term& targets, NodeRef element);
  /// What an any_match term asks of a node's value. May borrow `scratch`.
  xpath::ValueTest value_test(const xpath::Term& term, std::pmr::string& scratch);
  TextScan::Constants constants();
  /// For one Fold of the term at a time.
  Fold::Means means_for(const xpath::Term& term);
  /// The children that pass the node test and the plain predicates of a step on a sibling axis.
  std::span<const NodeRef> sibling_candidates(const xpath::Step& step, NodeIndex parent);

  /// It has asked a join something that is still open, and gone on as if the answer were no.
  [[nodiscard]] bool has_guessed() const { return has_guessed_; }
  /// Moves the offsets of the hollow nodes past the piece.
  void commit(Tree& tree) const;

 private:
  using Predicates = std::span<const xpath::Expr>;
  using Steps = std::span<const xpath::Step>;

  /// A subtree of up to so many nodes is walked again sooner than anything is remembered of it.
  static constexpr NodeIndex kSmallSubtree = 32;

  /// An empty node-set that keeps its capacity from one use to the next.
  class Lease {
   public:
    explicit Lease(Evaluator& evaluator);
    Lease(const Lease&) = delete;
    Lease& operator=(const Lease&) = delete;
    ~Lease() { --evaluator_.leased_; }

    NodeSet& operator*() const { return *set_; }
    NodeSet* operator->() const { return set_; }

   private:
    Evaluator& evaluator_;
    NodeSet* set_;
  };

  /// What an expression gave for the last anchor: the node that alone decides its value.
  struct Cached {
    struct Number {
      NodeIndex anchor = kNoNode;
      double value = 0;
    };

    explicit Cached(std::pmr::memory_resource* memory)
        : nodes(memory), numbers(memory), text(memory), constant(memory) {}

    NodeIndex nodes_anchor = kNoNode;
    NodeIndex text_anchor = kNoNode;
    NodeIndex values_anchor = kNoNode;
    NodeSet nodes;
    std::pmr::vector<Number> numbers;  ///< By the anchor's depth, since ancestors take turns.
    Reduced reduced;
    std::pmr::string text;
    std::optional<xpath::ValueTest> test;
    std::pmr::string constant;
    ValueSet* values = nullptr;
    TextScan* scan = nullptr;
  };

  /// The nodes that a lateral step may select under one parent, or in one document.
  struct Candidates {
    NodeIndex anchor = kNoNode;
    NodeSet nodes;
  };

  /// Those of them that lie on the axis of one node.
  struct AxisRange {
    std::span<const NodeRef> nodes;
    bool is_reverse = false;
    std::pmr::vector<std::size_t> ancestors;  ///< Their places among the nodes, in the order of the axis.

    [[nodiscard]] std::size_t size() const { return nodes.size() - ancestors.size(); }
    /// In the order of the axis.
    [[nodiscard]] NodeRef operator[](std::size_t place) const;
  };

  struct Offset {
    NodeIndex holder = 0;
    std::uint32_t site = 0;
    double value = 0;
  };

  void select(const xpath::Expr& expr, const Context& context, NodeSet& out);
  void select_afresh(const xpath::Expr& expr, const Context& context, std::size_t predicates, NodeSet& out);
  void select_rest(const xpath::Term& term, const Context& context, NodeSet& out);
  void follow(Steps steps, NodeSet& set);
  void take(const xpath::Step& step, NodeSet& from, NodeSet& out);
  void take_counted(const xpath::Step& step, Predicates predicates, NodeRef from, NodeSet& out);
  void drop_covered(xpath::Axis axis, NodeSet& from) const;
  void filter(Predicates predicates, std::optional<NodeRef> counted_in, NodeSet& set);
  double carry(NodeIndex holder, const xpath::Expr& predicate, const NodeSet& set);
  void note_offset(const Offset& offset);
  bool is_picked(const xpath::Expr& predicate, const Context& context);
  bool holds(Predicates predicates, NodeRef node);

  [[nodiscard]] NodeIndex lateral_anchor(xpath::Axis axis, NodeRef from) const;
  std::span<const NodeRef> candidates(const xpath::Step& step, NodeIndex anchor, const xpath::Term* rest);
  AxisRange along(const xpath::Step& step, NodeIndex anchor, NodeRef from, const xpath::Term* rest);
  void take_lateral(const xpath::Step& step, NodeIndex anchor, NodeRef from, NodeSet& out);
  void take_carried(const xpath::Step& step, const NodeSet& from, NodeSet& out);
  void take_carried_siblings(const xpath::Step& step, NodeIndex parent, const NodeSet& from, NodeSet& out);
  std::optional<Reduced> reduce_lateral(const xpath::Term& term, NodeRef from, std::pmr::string& scratch);

  Reduced reduce(const xpath::Term& term, const Context& context, std::pmr::string& scratch);
  Reduced reduce_above(const xpath::Term& term, const Context& context, std::pmr::string& scratch);
  Reduced reduce_at(const xpath::Term& term, const Context& context, bool is_shared,
                    std::pmr::string& scratch);
  Reduced compute(const xpath::Term& term, const Context& context, std::pmr::string& scratch);
  template <typename Visit>
  bool stream(Steps steps, NodeRef from, const Visit& visit);
  std::optional<double> scan(const xpath::Expr& consumer, const Context& context);

  bool compare_sets(const xpath::Expr& comparison, const Context& context);
  std::optional<bool> equals_lateral(const xpath::Expr& hashed, const xpath::Expr& probing,
                                     const Context& context);
  ValueSet& values_of(const xpath::Expr& hashed, const Context& context);
  template <typename Value>
  bool matches(const xpath::Expr& comparison, const xpath::Expr& hashed, const Context& context, Value value,
               ValueSet*& values);
  bool matches_key(const xpath::Expr& comparison, NodeRef node);
  bool is_key(const xpath::Expr& keys, std::string_view key);
  template <typename Visit>
  void for_each_name(const xpath::Expr& call, const Context& context, const Visit& visit);
  bool links_to_target(const xpath::Term& term, const xpath::Expr& call, const Context& context);
  void select_by_id(const xpath::Expr& call, const Context& context, NodeSet& out);
  void select_passing_ids(const xpath::Expr& call, NodeIndex document, NodeSet& out);
  [[nodiscard]] NodeIndex anchor_of(const xpath::Expr& expr, NodeRef node);
  bool guess(std::optional<bool> answer) {
    has_guessed_ = has_guessed_ || !answer;
    return answer.value_or(false);
  }

  bool boolean(const xpath::Expr& expr, const Context& context);
  double number(const xpath::Expr& expr, const Context& context);
  bool compare(const xpath::Expr& expr, const Context& context);
  bool call_boolean(const xpath::Expr& call, const Context& context);
  double call_number(const xpath::Expr& call, const Context& context);
  std::string_view call_string(const xpath::Expr& call, const Context& context, std::pmr::string& scratch);
  double call_on_strings(const xpath::Expr& call, const Context& context, std::pmr::string& text);

  Cached& cached(const xpath::Expr& expr) {
    return expr.id < cache_of_.size() && cache_of_[expr.id] != nullptr ? *cache_of_[expr.id]
                                                                       : add_cache(expr);
  }
  Cached& add_cache(const xpath::Expr& expr);
  [[nodiscard]] bool is_large(NodeIndex node) const { return nodes_.end_of(node) - node > kSmallSubtree; }
  [[nodiscard]] std::pmr::string new_string() const { return std::pmr::string(memory_); }
  static void sort_unique(NodeSet& set);

  const Tree& tree_;
  Nodes nodes_;
  Joins& joins_;
  NumberHints& hints_;
  std::pmr::memory_resource* memory_;
  Piece piece_;
  const xpath::Step* carried_step_ = nullptr;
  NodeIndex root_ = 0;  // the context of the term being selected
  const xpath::Expr* link_ = nullptr;
  std::pmr::vector<Offset> offsets_;
  bool has_guessed_ = false;

  std::pmr::forward_list<NodeSet> sets_;
  std::pmr::vector<NodeSet*> spare_;
  std::size_t leased_ = 0;
  std::pmr::forward_list<Cached> caches_;
  std::pmr::vector<Cached*> cache_of_;  // by expression id
  std::pmr::forward_list<ValueSet> value_sets_;
  std::pmr::forward_list<TextScan> scans_;
  std::pmr::unordered_map<std::uint64_t, Candidates> candidates_;  // by step and the anchor's depth
  int predicates_ = 0;  // how many are being evaluated, one within the other
  NodeIndex ids_document_ = kNoNode;
  std::pmr::unordered_map<std::string_view, NodeIndex> ids_;
};

}  // namespace fragcast
