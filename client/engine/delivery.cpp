#include "client/engine/delivery.h"

#include <algorithm>

namespace fragcast {

AnswerDelivery::AnswerDelivery(const xpath::Expr& root, bool inherits, ResultSink& sink, Origin origin,
                               std::uint64_t& results, std::pmr::memory_resource* memory)
    : root_(root),
      sink_(sink),
      inherits_(inherits),
      wants_subtrees_(sink.content() == ResultSink::Content::subtree),
      origin_(origin),
      results_(results),
      label_(memory),
      ancestors_(memory),
      declarations_(memory),
      scratches_(memory),
      fields_(memory),
      excluded_(memory) {}

void AnswerDelivery::count(const Nodes& nodes, NodeRef member) {
  nodes_ = &nodes;
  member_ = member;
  if (origin_.is_collection) origin_.document = nodes.tree().value(nodes.document_of(member));
  ++results_;
  set_midway(true);
}

void AnswerDelivery::begin(const Nodes& nodes, NodeRef member) {
  count(nodes, member);
  is_latest_excluded_ = false;
  sink_.begin(origin_, *this);
  const ResultNode node = nodes.describe(member);
  member_type_ = node.type;
  sink_.node(node);
}

void AnswerDelivery::whole(Evaluator& evaluator, NodeRef member) {
  if (root_.type != xpath::Type::node_set) {
    scalar(evaluator, member);
  } else if (root_.op == xpath::Op::row) {
    row(evaluator, member);
  } else {
    const Nodes& nodes = evaluator.nodes();
    begin(nodes, member);
    if (rank_of(member) == 0) send_kept(nodes, index_of(member) + 1, nodes.end_of(index_of(member)));
    sink_.end();
  }
  set_midway(false);
}

void AnswerDelivery::end_long() {
  sink_.end();
  set_midway(false);
}

void AnswerDelivery::scalar(Evaluator& evaluator, NodeRef document) {
  std::pmr::string scratch(scratches_.get_allocator());
  const std::string_view value = evaluator.string(root_, {document}, scratch);
  if (evaluator.has_guessed()) return;
  count(evaluator.nodes(), document);
  sink_.scalar(origin_, root_.type, value);
}

void AnswerDelivery::row(Evaluator& evaluator, NodeRef member) {
  scratches_.clear();
  scratches_.resize(root_.operands.size() - 1);
  fields_.resize(scratches_.size());
  for (std::size_t which = 0; which < fields_.size(); ++which)
    fields_[which] = evaluator.field(root_.operands[which + 1], member, scratches_[which]);
  if (evaluator.has_guessed()) return;
  const NodeType type = evaluator.nodes().describe(member).type;
  count(evaluator.nodes(), member);
  sink_.row(origin_, *this, type, fields_);
  scratches_.clear();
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

std::span<const ResultNode> AnswerDelivery::declarations() {
  if (!inherits_) return {};
  const Tree& tree = nodes_->tree();
  declarations_.clear();
  for (NodeIndex each = nodes_->parent_of(member_); each != kNoNode; each = tree[each].parent) {
    std::ptrdiff_t place = 0;
    nodes_->for_each_in_tag(each, [&](TagItem item, std::string_view prefix, std::string_view uri) {
      if (item != TagItem::declaration) return;
      declarations_.insert(declarations_.begin() + place++,
                           {NodeType::declaration, tree[each].depth + 1U, 0, {prefix}, uri});
    });
  }
  return declarations_;
}

}  // namespace fragcast
