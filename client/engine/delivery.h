#pragma once

#include <cstdint>
#include <memory_resource>
#include <span>
#include <string>
#include <vector>

#include "client/output/results.h"
#include "client/query/evaluator.h"

namespace fragcast {

/// Whether the value of a node of this type, at or within the member, is part of the member's string value.
constexpr bool is_string_value(NodeType type, NodeType member) {
  return !has_children(member) || type == NodeType::text;
}

/// Takes the members of a job's node-set, in document order. A member is whole, or it is long: still open,
/// with its content to come in stretches. Only a term that has the role `member` has long ones.
class Delivery {
 public:
  virtual ~Delivery() = default;

  /// Does nothing if the evaluator then has_guessed(). If it throws, it can be called again unless
  /// is_midway().
  virtual void whole(Evaluator& evaluator, NodeRef member) = 0;
  [[nodiscard]] bool is_midway() const { return is_midway_; }

  virtual void begin_long(const Nodes& /*nodes*/, NodeIndex /*member*/) {}
  /// The nodes from `first` to the limit are next within the long member.
  virtual void stretch(const Nodes& /*nodes*/, NodeIndex /*first*/) {}
  /// More of the value of the latest node, which is of this type.
  virtual void more(NodeType /*type*/, std::string_view /*value*/) {}
  virtual void end_long() {}

  /// It wants no more members, and no more of a long one.
  [[nodiscard]] virtual bool is_settled() const { return false; }
  /// Hands a probe's outcome to its parent.
  virtual void store_in(Tree::Memo& /*memo*/, Joins& /*joins*/) {}

 protected:
  void set_midway(bool is_midway) { is_midway_ = is_midway; }

 private:
  bool is_midway_ = false;
};

/// Hands a query's results to the sink. The members of a query that is no node-set are the documents.
class AnswerDelivery final : public Delivery, private ResultPlace {
 public:
  /// Adds to `results` for each. The root must outlive it. `inherits` is as its Analysis has it.
  AnswerDelivery(const xpath::Expr& root, bool inherits, ResultSink& sink, Origin origin,
                 std::uint64_t& results, std::pmr::memory_resource* memory);

  void whole(Evaluator& evaluator, NodeRef member) override;
  void begin_long(const Nodes& nodes, NodeIndex member) override;
  void stretch(const Nodes& nodes, NodeIndex first) override { send_kept(nodes, first, nodes.limit()); }
  void more(NodeType type, std::string_view value) override;
  void end_long() override;

  /// The roots of the subtrees that the next whole() or stretch() leaves out.
  NodeSet& excluded() { return excluded_; }

 private:
  void scalar(Evaluator& evaluator, NodeRef document);
  void row(Evaluator& evaluator, NodeRef member);
  void count(const Nodes& nodes, NodeRef member);
  void begin(const Nodes& nodes, NodeRef member);
  void send_kept(const Nodes& nodes, NodeIndex first, NodeIndex end);
  void send(const Nodes& nodes, NodeIndex first, NodeIndex end);
  LabelView label() override;
  std::span<const ResultNode> ancestors() override;
  std::span<const ResultNode> declarations() override;

  const xpath::Expr& root_;
  ResultSink& sink_;
  bool inherits_;
  bool wants_subtrees_;
  Origin origin_;
  std::uint64_t& results_;
  const Nodes* nodes_ = nullptr;
  NodeRef member_{};
  NodeType member_type_ = NodeType::element;
  Label label_;
  std::pmr::vector<ResultNode> ancestors_;
  std::pmr::vector<ResultNode> declarations_;
  std::pmr::vector<std::pmr::string> scratches_;
  std::pmr::vector<std::string_view> fields_;
  NodeSet excluded_;
  bool is_latest_excluded_ = false;
};

}  // namespace fragcast
