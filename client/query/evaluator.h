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

#include "client/query/fold.h"
#include "client/query/nodes.h"
#include "client/query/value_set.h"
#include "common/xpath/analysis.h"
#include "common/xpath/scalars.h"

namespace fragcast {

/// In document order, each node once.
using NodeSet = std::pmr::vector<NodeRef>;

/// XPath 1.0 over one piece of the stream: the first `limit` nodes of a tree. Where it would look into a
/// hollow node it takes the memo instead, and it moves the hollow nodes' offsets past the candidates that
/// are complete. So each piece is evaluated once, and then its closed nodes are dropped.
/// Node-sets are in evaluate_paths.cpp, and the other types in evaluate_scalars.cpp.
class Evaluator {
 public:
  struct Context {
    NodeRef node{};
    double position = 1;
    double size = 1;
  };

  Evaluator(Tree& tree, NodeIndex limit, const Catalog& catalog, std::uint32_t first_test,
            std::pmr::memory_resource* memory);

  [[nodiscard]] const Nodes& nodes() const { return nodes_; }

  void select(const xpath::Term& term, NodeRef context, NodeSet& out);
  /// May lie in `scratch`, the tree or the query.
  std::string_view string(const xpath::Expr& expr, const Context& context, std::pmr::string& scratch);
  /// What an any_match term asks of a node's value. May borrow `scratch`.
  xpath::ValueTest value_test(const xpath::Term& term, std::pmr::string& scratch);

 private:
  using Predicates = std::span<const xpath::Expr>;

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
    explicit Cached(std::pmr::memory_resource* memory) : nodes(memory), text(memory), constant(memory) {}

    NodeIndex nodes_anchor = kNoNode;
    NodeIndex reduced_anchor = kNoNode;
    NodeIndex values_anchor = kNoNode;
    NodeSet nodes;
    Reduced reduced;
    std::pmr::string text;
    std::optional<ValueSet> values;
    std::optional<xpath::ValueTest> test;
    std::pmr::string constant;
  };

  void select(const xpath::Expr& expr, const Context& context, NodeSet& out);
  void select_afresh(const xpath::Expr& expr, const Context& context, std::size_t predicates, NodeSet& out);
  void select_by_id(const xpath::Expr& names, const Context& context, NodeSet& out);
  void follow(std::span<const xpath::Step> steps, NodeSet& set);
  void take(const xpath::Step& step, NodeSet& from, NodeSet& out);
  void take_counted(const xpath::Step& step, Predicates predicates, NodeRef from, NodeSet& out);
  void drop_covered(xpath::Axis axis, NodeSet& from) const;
  void filter(Predicates predicates, std::optional<NodeRef> counted_in, NodeSet& set);
  bool holds(Predicates predicates, NodeRef node);
  template <typename Visit>
  bool stream(std::span<const xpath::Step> steps, NodeRef from, const Visit& visit);
  void fold_into(Fold& fold, const xpath::Term& term, const Context& context);

  Reduced reduce(const xpath::Expr& operand, xpath::Reduction reduction, const xpath::Expr* consumer,
                 const Context& context, std::pmr::string& scratch);
  bool boolean(const xpath::Expr& expr, const Context& context);
  double number(const xpath::Expr& expr, const Context& context);
  bool compare(const xpath::Expr& expr, const Context& context);
  bool compare_sets(const xpath::Expr& expr, const Context& context);
  bool call_boolean(const xpath::Expr& call, const Context& context);
  double call_number(const xpath::Expr& call, const Context& context);
  std::string_view call_string(const xpath::Expr& call, const Context& context, std::pmr::string& scratch);

  [[nodiscard]] NodeIndex anchor_of(const xpath::Expr& expr, NodeRef node) const;
  Cached& cached(const xpath::Expr& expr);
  [[nodiscard]] std::pmr::string new_string() const { return std::pmr::string(memory_); }

  Tree& tree_;
  Nodes nodes_;
  std::pmr::memory_resource* memory_;
  std::pmr::forward_list<NodeSet> sets_;
  std::pmr::vector<NodeSet*> spare_;
  std::size_t leased_ = 0;
  std::pmr::forward_list<Cached> caches_;
  std::pmr::vector<Cached*> cache_of_;  // by expression id
  int predicates_ = 0;                  // how many are being evaluated, one within the other
  NodeIndex ids_document_ = kNoNode;
  std::pmr::unordered_map<std::string_view, NodeIndex> ids_;
};

}  // namespace fragcast
