#pragma once

#include <cstdint>
#include <functional>
#include <memory_resource>
#include <optional>
#include <string>
#include <vector>

#include "client/output/results.h"
#include "tools/pack_query/join/join.h"
#include "tools/pack_query/query_plan.h"

namespace fragcast {

/// Walks the documents in order, and knows which of them a glob selects. What it is given must outlive it.
class DocumentWalk {
 public:
  DocumentWalk(indexes::Sources& sources, const std::string& glob, std::size_t query);

  /// Moves to the document of that position, which must not fall. Returns whether it is selected.
  /// Throws Failure::input if there is none.
  bool move_to(Position position);
  [[nodiscard]] const Origin& origin() const { return origin_; }

 private:
  indexes::SubtreeReader names_;
  const std::string& glob_;
  Position last_;
  Position position_ = 0;
  std::pmr::string name_;
  Origin origin_;
  bool is_selected_ = true;
};

/// The namespace declarations above nodes that come in document order. What it is given must outlive it.
class InheritedDeclarations {
 public:
  explicit InheritedDeclarations(indexes::Sources& sources);

  /// Outermost first, and valid until the next call.
  std::span<const ResultNode> of(LabelView node);

 private:
  struct Declaration {
    Label label;
    Tsid tsid;
    std::pmr::string uri;
  };

  indexes::Sources& sources_;
  indexes::ListMerge unread_;
  bool has_unread_;
  indexes::SubtreeReader uris_;
  std::pmr::vector<Declaration> in_scope_;
  std::pmr::vector<ResultNode> nodes_;
};

/// Turns the nodes that a join finds into a sink's results: each node with its content, or one number or
/// boolean for each document. What it is given must outlive it.
class IndexDelivery final : private ResultPlace {
 public:
  /// Adds to `results` for each.
  IndexDelivery(const QueryPlan& plan, indexes::Sources& sources, DocumentWalk& documents, ResultSink& sink,
                std::uint64_t& results);

  /// Nodes come in document order. Returns whether a further one could change the answer.
  bool add(LabelView label, Tsid tsid);
  void finish();

 private:
  void send(LabelView label, Tsid tsid);
  void end_documents_before(Position position);
  [[nodiscard]] ResultNode describe(LabelView label, Tsid tsid) const;
  LabelView label() override { return label_; }
  std::span<const ResultNode> ancestors() override;
  std::span<const ResultNode> declarations() override;

  indexes::Pattern::Result result_;
  const Manifest& manifest_;
  DocumentWalk& documents_;
  ResultSink& sink_;
  std::uint64_t& results_;
  indexes::SubtreeReader content_;
  std::optional<InheritedDeclarations> declarations_;  ///< Only where an xsi:type may need them.

  LabelView label_;
  Tsid tsid_ = 0;
  std::pmr::vector<ResultNode> ancestors_;

  Position open_document_ = child_position(1);
  double total_ = 0;  // of the open document
};

}  // namespace fragcast
