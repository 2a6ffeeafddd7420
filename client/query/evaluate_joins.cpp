// Comparisons of a node-set with something that is not constant, and id().

#include <algorithm>
#include <type_traits>

#include "client/query/evaluator.h"

namespace fragcast {

using xpath::Axis;
using xpath::Comparison;
using xpath::Expr;
using xpath::Reduction;
using xpath::Term;
using xpath::Type;

/// The node that decides a node-set's value, if many contexts share it: the document, or an ancestor.
NodeIndex Evaluator::anchor_of(const Expr& expr, NodeRef node) {
  if (expr.is_context_free()) return nodes_.document_of(node);
  const std::size_t upward = xpath::upward_steps(expr);
  if (upward == 0) return kNoNode;
  const Lease ancestors(*this);
  ancestors->push_back(node);
  follow(Steps(expr.steps).first(upward), *ancestors);
  return ancestors->size() == 1 && rank_of(ancestors->front()) == 0 ? index_of(ancestors->front()) : kNoNode;
}

ValueSet& Evaluator::values_of(const Expr& hashed, const Context& context) {
  Cached& cache = cached(hashed);
  if (cache.values == nullptr) cache.values = &value_sets_.emplace_front(nodes_, memory_);
  const NodeIndex anchor = anchor_of(hashed, context.node);
  if (anchor == kNoNode || anchor != cache.values_anchor) {
    const Lease set(*this);
    select_afresh(hashed, context, Term::kAll, *set);
    cache.values->clear();
    for (const NodeRef member : *set) cache.values->add(member);
    cache.values_anchor = anchor;
  }
  return *cache.values;
}

bool Evaluator::is_key(const Expr& keys, std::string_view key) {
  const std::optional<bool> known = joins_.keys(keys.id)->matches(key);
  return known ? *known : guess(joins_.ask(keys.id, key));
}

/// Whether the comparison holds of a string or number from its other side, and some node of `hashed`.
template <typename Value>
bool Evaluator::matches(const Expr& comparison, const Expr& hashed, const Context& context, Value value,
                        ValueSet*& values) {
  const Expr& probing = xpath::other_operand(comparison, hashed);
  const Comparison facing = xpath::comparison_from(comparison, probing);
  if constexpr (std::is_same_v<Value, std::string_view>) {
    if (facing != Comparison::equal && facing != Comparison::not_equal)
      return matches(comparison, hashed, context, to_number(value, probing, hints_), values);
  }
  if (joins_.keys(hashed.id) != nullptr && tree_[nodes_.document_of(context.node)].is_hollow) {
    if constexpr (std::is_same_v<Value, double>) {
      return is_key(hashed, NumberKey(value).view());
    } else {
      return is_key(hashed, value);
    }
  }
  if (values == nullptr) values = &values_of(hashed, context);
  const bool is_true = values->compare(facing, value);
  if (const NodeRef* odd = values->take_odd_member()) {
    std::pmr::string scratch = new_string();
    hints_.not_a_number(hashed, nodes_.string_value(*odd, scratch));
  }
  return is_true;
}

bool Evaluator::matches_key(const Expr& comparison, NodeRef node) {
  std::pmr::string scratch = new_string();
  ValueSet* values = nullptr;
  return matches(comparison, *xpath::join_keys(comparison), {node}, nodes_.string_value(node, scratch),
                 values);
}

/// One side, if possible one that many contexts share, goes into a ValueSet, and the other is looked up
/// there.
bool Evaluator::compare_sets(const Expr& comparison, const Context& context) {
  const Expr* keys = xpath::join_keys(comparison);
  const auto merit = [&](const Expr& side) {
    if (side.type != Type::node_set) return 0;
    const bool is_shared = xpath::is_relative_path(side) && !is_downward(side.steps[0].axis);
    return &side == keys ? 3 : is_shared ? 2 : 1;
  };
  const Expr& hashed =
      comparison.operands[merit(comparison.operands[0]) > merit(comparison.operands[1]) ? 0 : 1];
  const Expr& probing = xpath::other_operand(comparison, hashed);

  std::pmr::string scratch = new_string();
  ValueSet* values = nullptr;
  if (probing.type == Type::number)
    return matches(comparison, hashed, context, number(probing, context), values);
  if (comparison.comparison == Comparison::equal) {
    if (const std::optional<bool> found = equals_lateral(hashed, probing, context)) return *found;
  }
  if (probing.type == Type::string)
    return matches(comparison, hashed, context, string(probing, context, scratch), values);
  if (keys != nullptr)
    return reduce(xpath::reduction_term(probing, Reduction::any_key, &comparison), context, scratch).number !=
           0;
  const Lease set(*this);
  select_afresh(probing, context, Term::kAll, *set);
  return std::any_of(set->begin(), set->end(), [&](NodeRef node) {
    return matches(comparison, hashed, context, nodes_.string_value(node, scratch), values);
  });
}

/// For the likes of `. = preceding::a`. All contexts share one set, whose ranks tell how far out on the axis
/// a value is still found. Nothing if `hashed` is not such a path.
std::optional<bool> Evaluator::equals_lateral(const Expr& hashed, const Expr& probing,
                                              const Context& context) {
  if (!xpath::is_relative_path(hashed)) return std::nullopt;
  const xpath::Step& step = hashed.steps[0];
  const NodeIndex anchor = lateral_anchor(step.axis, context.node);
  if (anchor == kNoNode || xpath::is_positional(step)) return std::nullopt;
  const bool is_reverse = step.axis == Axis::preceding || step.axis == Axis::preceding_sibling;

  Cached& cache = cached(hashed);
  if (cache.values == nullptr) cache.values = &value_sets_.emplace_front(nodes_, memory_);
  const Lease set(*this);
  if (cache.values_anchor != anchor) {
    cache.values->clear();
    for (const NodeRef candidate : candidates(step, anchor, nullptr)) {
      set->assign(1, candidate);
      follow(Steps(hashed.steps).subspan(1), *set);
      const NodeIndex rank = is_reverse ? ~nodes_.after(candidate) : index_of(candidate);
      for (const NodeRef member : *set) cache.values->add(member, rank);
    }
    cache.values_anchor = anchor;
  }
  const NodeIndex least = is_reverse ? ~index_of(context.node) : nodes_.after(context.node);
  std::pmr::string scratch = new_string();
  if (probing.type == Type::string)
    return cache.values->rank_of_value(string(probing, context, scratch)) >= least;
  set->clear();
  select_afresh(probing, context, Term::kAll, *set);
  return std::any_of(set->begin(), set->end(), [&](NodeRef node) {
    return cache.values->rank_of_value(nodes_.string_value(node, scratch)) >= least;
  });
}

template <typename Visit>
void Evaluator::for_each_name(const Expr& call, const Context& context, const Visit& visit) {
  const Expr& names = call.operands[0];
  std::pmr::string scratch = new_string();
  if (names.type != Type::node_set) return for_each_id(string(names, context, scratch), visit);
  const Lease holders(*this);
  select(names, context, *holders);
  for (const NodeRef holder : *holders) for_each_id(nodes_.string_value(holder, scratch), visit);
}

bool Evaluator::links_to_target(const Term& term, const Expr& call, const Context& context) {
  bool is_found = false;
  for_each_name(call, context,
                [&](std::string_view id) { is_found = is_found || guess(joins_.ask(term.site->id, id)); });
  return is_found;
}

bool Evaluator::is_target(const Term& targets, NodeRef element) {
  std::pmr::string scratch = new_string();
  ++predicates_;
  const bool is_found = reduce_at(xpath::at_target(targets), {element}, false, scratch).number != 0;
  --predicates_;
  return is_found;
}

void Evaluator::select_by_id(const Expr& call, const Context& context, NodeSet& out) {
  const NodeIndex document = nodes_.document_of(context.node);
  const Expr& names = call.operands[0];
  const bool has_names = names.type != Type::node_set || joins_.keys(names.id) != nullptr;
  if (tree_[document].is_hollow && names.is_context_free() && has_names)
    return select_passing_ids(call, document, out);
  if (document != ids_document_) {
    ids_.clear();
    for (NodeIndex each = document; each < nodes_.end_of(document); ++each) {
      if (tree_[each].type == NodeType::id_attribute) ids_.emplace(tree_.value(each), tree_[each].parent);
    }
    ids_document_ = document;
  }
  for_each_name(call, context, [&](std::string_view id) {
    if (const auto found = ids_.find(id); found != ids_.end()) out.push_back(ref_to(found->second));
  });
  sort_unique(out);
}

/// In a document that is not held, each element that passes is asked whether it is one of those named.
void Evaluator::select_passing_ids(const Expr& call, NodeIndex document, NodeSet& out) {
  const Expr& names = call.operands[0];
  const bool is_join = names.type == Type::node_set;
  StringTable listed(memory_);
  if (!is_join) for_each_name(call, {ref_to(document)}, [&](std::string_view id) { listed.add(id); });
  Label label(memory_);
  for (NodeIndex each = document + 1; each < nodes_.end_of(document); ++each) {
    if (tree_[each].type != NodeType::element) continue;
    bool is_selected = false;
    nodes_.for_each_in_tag(each, [&](TagItem item, std::string_view /*name*/, std::string_view id) {
      if (item != TagItem::id || !(is_join ? is_key(names, id) : listed.find(id) != nullptr)) return;
      tree_.label_of(each, label);
      if (guess(joins_.ask_if_first(call.id, id, label))) is_selected = true;
    });
    if (is_selected) out.push_back(ref_to(each));
  }
}

}  // namespace fragcast
