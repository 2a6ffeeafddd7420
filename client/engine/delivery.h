#pragma once

#include <cstdint>
#include <memory_resource>
#include <optional>
#include <string>
#include <vector>

#include "client/output/results.h"
#include "client/query/evaluator.h"
#include "client/query/fold.h"

namespace fragcast {

/// Takes the members of a job's node-set, in document order. A member is whole, or it is long: still open,
/// with its content to come in stretches.
class Delivery {
 public:
  virtual ~Delivery() = default;

  virtual void whole(const Nodes& nodes, NodeRef member) = 0;

  virtual void begin_long(const Nodes& nodes, NodeIndex member) = 0;
  /// The nodes from `first` to the limit are next within the long member.
  virtual void stretch(const Nodes& nodes, NodeIndex first) = 0;
  /// More of the value of the latest node, which is of this type.
  virtual void more(NodeType type, std::string_view value) = 0;
  virtual void end_long() = 0;

  /// It wants no more members.
  [[nodiscard]] virtual bool is_settled() const { return false; }
};

/// Hands a query's results to the sink.
class AnswerDelivery final : public Delivery, private ResultPlace {
 public:
  /// Adds to `results` for each.
  AnswerDelivery(ResultSink& sink, Origin origin, std::uint64_t& results, std::pmr::memory_resource* memory);

  void whole(const Nodes& nodes, NodeRef member) override;
  void begin_long(const Nodes& nodes, NodeIndex member) override;
  void stretch(const Nodes& nodes, NodeIndex first) override { send_kept(nodes, first, nodes.limit()); }
  void more(NodeType type, std::string_view value) override;
  void end_long() override { sink_.end(); }

  void scalar(const Nodes& nodes, NodeIndex document, xpath::Type type, std::string_view value);
  /// The roots of the subtrees that the next whole() or stretch() leaves out.
  NodeSet& excluded() { return excluded_; }

 private:
  void begin(const Nodes& nodes, NodeRef member);
  void send_kept(const Nodes& nodes, NodeIndex first, NodeIndex end);
  void send(const Nodes& nodes, NodeIndex first, NodeIndex end);
  LabelView label() override;
  std::span<const ResultNode> ancestors() override;

  ResultSink& sink_;
  bool wants_subtrees_;
  Origin origin_;
  std::uint64_t& results_;
  const Nodes* nodes_ = nullptr;
  NodeRef member_{};
  NodeType member_type_ = NodeType::element;
  Label label_;
  std::pmr::vector<ResultNode> ancestors_;
  NodeSet excluded_;
  bool is_latest_excluded_ = false;
};

/// Reduces a probe's node-set.
class ProbeDelivery final : public Delivery {
 public:
  /// The term must outlive it.
  ProbeDelivery(const xpath::Term& term, Evaluator& constants, std::pmr::memory_resource* memory);

  void whole(const Nodes& nodes, NodeRef member) override;
  void begin_long(const Nodes& nodes, NodeIndex member) override;
  void stretch(const Nodes& nodes, NodeIndex first) override;
  void more(NodeType type, std::string_view value) override;
  void end_long() override;
  [[nodiscard]] bool is_settled() const override { return fold_.is_settled(); }

  void store_in(Tree::Memo& memo) const;

 private:
  std::pmr::string constant_;
  std::optional<xpath::ValueTest> test_;
  std::pmr::string scratch_;
  Fold fold_;
  std::pmr::string text_;                           // the fold's text, which outlives the tree's
  std::pmr::vector<xpath::NumberScanner> scanner_;  // large, so only while a member is long
  NodeType member_type_ = NodeType::element;
};

}  // namespace fragcast
