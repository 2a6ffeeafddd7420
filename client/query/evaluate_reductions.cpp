// What is made of a node-set: from a memo, from an earlier context that shares it, or by folding its nodes.

#include <algorithm>

#include "client/query/evaluator.h"

namespace fragcast {

using xpath::Axis;
using xpath::Expr;
using xpath::Op;
using xpath::Reduction;
using xpath::Step;
using xpath::Term;

namespace {

/// Walking these steps depth first gives each node once and in document order; `first_will_do` if neither
/// matters, since one hit ends the walk.
bool can_stream(std::span<const Step> steps, bool first_will_do) {
  constexpr std::size_t kMostSteps = 8;
  return steps.size() <= kMostSteps && std::all_of(steps.begin(), steps.end(), [&](const Step& step) {
           const bool is_last = &step == &steps.back();
           const bool is_orderly =
               step.axis <= Axis::attribute || (is_last && (first_will_do || is_downward(step.axis)));
           return is_orderly && !xpath::is_positional(step);
         });
}

constexpr bool gives_text(Reduction reduction) {
  return xpath::takes_first(reduction) || reduction == Reduction::joined;
}

}  // namespace

Reduced Evaluator::reduce(const Term& term, const Context& context, std::pmr::string& scratch) {
  const Expr& operand = *term.expr;
  if (operand.is_context_free())
    return reduce_at(term, {ref_to(nodes_.document_of(context.node))}, true, scratch);
  if (operand.uses_document && tree_[nodes_.document_of(context.node)].is_hollow) {
    if (const Expr* call = xpath::linking_call(term))
      return {links_to_target(term, *call, context) ? 1.0 : 0.0, {}};
  }
  if (xpath::upward_steps(operand) > 0) return reduce_above(term, context, scratch);
  return reduce_at(term, context, false, scratch);
}

/// The memos and the cached values of a path that begins upward are at the ancestors where it turns.
Reduced Evaluator::reduce_above(const Term& term, const Context& context, std::pmr::string& scratch) {
  const Term rest = term.after(xpath::upward_steps(*term.expr));
  const Lease ancestors(*this);
  ancestors->push_back(context.node);
  follow(term.steps().first(rest.first_step), *ancestors);
  if (ancestors->size() == 1) return reduce_at(rest, {ancestors->front()}, true, scratch);
  if (!xpath::is_settled_by_outermost(term.reduction, rest.steps())) return compute(term, context, scratch);
  for (const NodeRef ancestor : *ancestors) {
    const Reduced value = reduce_at(rest, {ancestor}, false, scratch);
    if (value.number != 0) return value;
  }
  return {};
}

/// `is_shared` if the next contexts are likely to lead to the same node.
Reduced Evaluator::reduce_at(const Term& term, const Context& context, bool is_shared,
                             std::pmr::string& scratch) {
  const NodeIndex node = index_of(context.node);
  if (nodes_.is_hollow(context.node)) {
    if (const Tree::Memo* memo = tree_.find_memo(node, term.site->id)) return {memo->number, memo->text};
  }
  const bool depends_on_node_alone =
      rank_of(context.node) == 0 && !term.expr->uses_position && !term.expr->uses_size;
  if (!depends_on_node_alone || !(is_shared || (is_large(node) && !gives_text(term.reduction))))
    return compute(term, context, scratch);

  Cached& cache = cached(*term.site);
  if (gives_text(term.reduction)) {
    if (cache.text_anchor != node) cache.reduced = compute(term, context, cache.text);
    cache.text_anchor = node;
    return cache.reduced;
  }
  const std::size_t level = tree_[node].depth - 1U;
  if (level >= cache.numbers.size()) cache.numbers.resize(level + 1);
  if (cache.numbers[level].anchor != node)
    cache.numbers[level] = {node, compute(term, context, scratch).number};
  return {cache.numbers[level].value, {}};
}

template <typename Visit>
bool Evaluator::stream(Steps steps, NodeRef from, const Visit& visit) {
  bool goes_on = true;
  nodes_.walk(steps[0], from, [&](NodeRef found) {
    if (!steps[0].predicates.empty() && !holds(steps[0].predicates, found)) return true;
    return goes_on = steps.size() == 1 ? visit(found) : stream(steps.subspan(1), found, visit);
  });
  return goes_on;
}

Fold::Means Evaluator::means_for(const Term& term) {
  Fold::Means means{hints_};
  if (term.reduction == Reduction::any_match) {
    Cached& cache = cached(*term.expr);
    if (!cache.test) cache.test = value_test(term, cache.constant);
    means.test = &*cache.test;
  } else if (term.reduction == Reduction::scan) {
    Cached& cache = cached(*term.site);
    if (cache.scan == nullptr) cache.scan = &scans_.emplace_front(*term.consumer, constants(), memory_);
    means.scan = cache.scan;
  }
  return means;
}

Reduced Evaluator::compute(const Term& term, const Context& context, std::pmr::string& scratch) {
  const bool is_relative = xpath::is_relative_path(*term.expr);
  const Steps steps = is_relative ? term.steps() : Steps();
  if (!steps.empty() && xpath::is_lateral(steps[0].axis)) {
    if (const std::optional<Reduced> value = reduce_lateral(term, context.node, scratch)) return *value;
  }
  Fold fold(term, means_for(term), scratch);
  const auto add = [&](NodeRef node) {
    if (term.reduction != Reduction::any_key || matches_key(*term.consumer, node)) fold.add(nodes_, node);
    return !fold.is_settled();
  };
  if (is_relative ? steps.empty() : term.expr->op == Op::context) {
    add(context.node);
  } else if (is_relative && can_stream(steps, xpath::is_existential(term.reduction))) {
    stream(steps, context.node, add);
  } else {
    const Lease set(*this);
    select_rest(term, context, *set);
    static_cast<void>(std::all_of(set->begin(), set->end(), add));
  }
  return fold.finish();
}

/// Nothing unless a probe has scanned for the consumer. Elsewhere the string is at hand, and quicker to test.
std::optional<double> Evaluator::scan(const Expr& consumer, const Context& context) {
  const Expr* nodes = tree_.has_value(consumer.id) ? xpath::scanned_nodes(consumer) : nullptr;
  if (nodes == nullptr) return std::nullopt;
  std::pmr::string scratch = new_string();
  return reduce(xpath::reduction_term(*nodes, Reduction::scan, &consumer), context, scratch).number;
}

xpath::ValueTest Evaluator::value_test(const Term& term, std::pmr::string& scratch) {
  const Expr& constant = xpath::other_operand(*term.consumer, *term.expr);
  const xpath::Comparison facing = xpath::comparison_from(*term.consumer, *term.expr);
  if (constant.type == xpath::Type::number) return {facing, number(constant, {})};
  return {facing, string(constant, {}, scratch)};
}

TextScan::Constants Evaluator::constants() {
  return [this](const Expr& constant, std::pmr::string& scratch) { return string(constant, {}, scratch); };
}

}  // namespace fragcast
