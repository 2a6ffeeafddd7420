#include "client/engine/delivery.h"

#include <algorithm>

namespace fragcast {
namespace {

/// Whether the value of a node of this type, at or within the member, is part of the member's string value.
bool is_string_value(NodeType type, NodeType member) {
  return has_children(member) ? type == NodeType::text : true;
}

}  // namespace

AnswerDelivery::AnswerDelivery(ResultSink& sink, Origin origin, std::uint64_t& results,
                               std::pmr::memory_resource* memory)
    : sink_(sink),
      wants_subtrees_(sink.content() == ResultSink::Content::subtree),
      origin_(origin),
      results_(results),
      label_(memory),
      ancestors_(memory),
      excluded_(memory) {}

void AnswerDelivery::begin(const Nodes& nodes, NodeRef member) {
  nodes_ = &nodes;
  member_ = member;
  is_latest_excluded_ = false;
  if (origin_.is_collection) origin_.document = nodes.tree().value(nodes.document_of(member));
  ++results_;
  sink_.begin(origin_, *this);
  const ResultNode node = nodes.describe(member);
  member_type_ = node.type;
  sink_.node(node);
}

void AnswerDelivery::whole(const Nodes& nodes, NodeRef member) {
  begin(nodes, member);
  if (rank_of(member) == 0) send_kept(nodes, index_of(member) + 1, nodes.end_of(index_of(member)));
  sink_.end();
}

void AnswerDelivery::begin_long(const Nodes& nodes, NodeIndex member) { begin(nodes, ref_to(member)); }

void AnswerDelivery::send_kept(const Nodes& nodes, NodeIndex first, NodeIndex end) {
  if (first >= end) return;
  for (const NodeRef root : excluded_) {
    if (rank_of(root) != 0 || index_of(root) >= end) continue;
    send(nodes, first, index_of(root));
    first = std::max(first, nodes.end_of(index_of(root)));
  }
  is_latest_excluded_ = first >= end;
  send(nodes, first, end);
}

void AnswerDelivery::send(const Nodes& nodes, NodeIndex first, NodeIndex end) {
  for (NodeIndex each = first; each < end; ++each) {
    if (wants_subtrees_ || nodes.tree()[each].type == NodeType::text)
      sink_.node(nodes.describe(ref_to(each)));
  }
}

void AnswerDelivery::more(NodeType type, std::string_view value) {
  if (!is_latest_excluded_ && (wants_subtrees_ || is_string_value(type, member_type_))) sink_.more(value);
}

void AnswerDelivery::scalar(const Nodes& nodes, NodeIndex document, xpath::Type type,
                            std::string_view value) {
  if (origin_.is_collection) origin_.document = nodes.tree().value(document);
  ++results_;
  sink_.scalar(origin_, type, value);
}

LabelView AnswerDelivery::label() {
  nodes_->tree().label_of(index_of(member_), label_);
  if (rank_of(member_) != 0) {
    label_.push(0);
    label_.push(rank_of(member_));
  }
  return label_;
}

std::span<const ResultNode> AnswerDelivery::ancestors() {
  const Tree& tree = nodes_->tree();
  NodeIndex each = nodes_->parent_of(member_);
  ancestors_.resize(each == kNoNode ? 0 : tree[each].depth);
  for (; each != kNoNode; each = tree[each].parent)
    ancestors_[tree[each].depth - 1U] = nodes_->describe(ref_to(each));
  return ancestors_;
}

ProbeDelivery::ProbeDelivery(const xpath::Term& term, Evaluator& constants, std::pmr::memory_resource* memory)
    : constant_(memory),
      scratch_(memory),
      fold_(term,
            term.reduction == xpath::Reduction::any_match
                ? &test_.emplace(constants.value_test(term, constant_))
                : nullptr,
            scratch_),
      text_(memory),
      scanner_(memory) {}

void ProbeDelivery::whole(const Nodes& nodes, NodeRef member) {
  fold_.add(nodes, member);
  if (fold_.is_settled()) text_ = fold_.value().text;
}

void ProbeDelivery::begin_long(const Nodes& nodes, NodeIndex member) {
  fold_.begin_long(scanner_.emplace_back());
  member_type_ = nodes.tree()[member].type;
  more(member_type_, nodes.tree().value(member));
}

void ProbeDelivery::stretch(const Nodes& nodes, NodeIndex first) {
  for (NodeIndex each = first; each < nodes.limit(); ++each)
    more(nodes.tree()[each].type, nodes.tree().value(each));
}

void ProbeDelivery::more(NodeType type, std::string_view value) {
  if (is_string_value(type, member_type_)) fold_.add_piece(value);
}

void ProbeDelivery::end_long() {
  fold_.end_long();
  if (!fold_.value().text.empty()) text_ = std::move(scratch_);
  scanner_.clear();
}

void ProbeDelivery::store_in(Tree::Memo& memo) const {
  memo.number = fold_.value().number;
  memo.text = text_;
}

}  // namespace fragcast
