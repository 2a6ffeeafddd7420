#pragma once

// Where the members go of the jobs that work for another job.

#include <cstddef>
#include <memory>
#include <memory_resource>
#include <optional>
#include <string>
#include <vector>

#include "client/engine/delivery.h"
#include "client/engine/workplace.h"
#include "client/query/fold.h"
#include "client/query/joins.h"

namespace fragcast {

/// Reduces a probe's node-set.
class FoldDelivery final : public Delivery {
 public:
  /// The term must outlive it.
  FoldDelivery(const xpath::Term& term, Evaluator& constants, Workplace& place);

  void whole(Evaluator& evaluator, NodeRef member) override;
  void begin_long(const Nodes& nodes, NodeIndex member) override;
  void stretch(const Nodes& nodes, NodeIndex first) override;
  void more(NodeType type, std::string_view value) override;
  void end_long() override;
  [[nodiscard]] bool is_settled() const override { return fold_.is_settled(); }
  void store_in(Tree::Memo& memo, Joins& joins) override;

 private:
  std::pmr::string constant_;
  std::optional<xpath::ValueTest> test_;
  std::pmr::vector<TextScan> scan_;                 // one, or none
  std::pmr::vector<xpath::NumberScanner> scanner_;  // large, so only while a member is long
  std::pmr::string scratch_;
  Fold fold_;
  NodeType member_type_ = NodeType::element;
};

/// Collects the keys of a join, as far as the tables' share allows.
class KeysDelivery final : public Delivery {
 public:
  /// The term must outlive it.
  KeysDelivery(const xpath::Term& term, Workplace& place);

  void whole(Evaluator& evaluator, NodeRef member) override;
  [[nodiscard]] bool is_settled() const override { return keys_->is_settled(); }
  void store_in(Tree::Memo& memo, Joins& joins) override { joins.set_keys(memo.site, keys_); }

 private:
  const xpath::Term& term_;
  Workplace& place_;
  std::shared_ptr<KeySet> keys_;
};

/// For a scout, which evaluates only for the sake of the questions that its joins are then asked.
class ScoutDelivery final : public Delivery {
 public:
  /// It is settled when the questions have grown by `share`.
  ScoutDelivery(const xpath::Term& term, const Joins& joins, std::size_t share, Workplace& place)
      : term_(term), joins_(joins), most_(joins.question_bytes() + share), place_(place) {}

  void whole(Evaluator& evaluator, NodeRef member) override;
  [[nodiscard]] bool is_settled() const override { return joins_.question_bytes() >= most_; }

 private:
  const xpath::Term& term_;
  const Joins& joins_;
  std::size_t most_;
  Workplace& place_;
};

/// Answers the open questions of one join, from its keys or from the document's IDs.
class ReplyDelivery final : public Delivery {
 public:
  /// The term and the joins must outlive it.
  ReplyDelivery(const xpath::Term& term, Joins& joins, Workplace& place)
      : term_(term), joins_(joins), open_(joins.count_open(term.site->id)), place_(place) {}

  void whole(Evaluator& evaluator, NodeRef member) override;
  [[nodiscard]] bool is_settled() const override { return open_ == 0; }

 private:
  const xpath::Term& term_;
  Joins& joins_;
  std::size_t open_;
  Workplace& place_;
};

}  // namespace fragcast
