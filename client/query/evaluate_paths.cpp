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

void sort_unique(NodeSet& set) {
  if (std::adjacent_find(set.begin(), set.end(), std::greater_equal<>()) == set.end()) return;
  std::sort(set.begin(), set.end());
  set.erase(std::unique(set.begin(), set.end()), set.end());
}

/// Walking these steps depth first gives each node once and in document order; `first_will_do` if neither
/// matters, since one hit ends the walk.
bool can_stream(const Expr& path, bool first_will_do) {
  constexpr std::size_t kMostSteps = 8;
  if (path.op != Op::path || path.operands[0].op != Op::context || path.steps.size() > kMostSteps)
    return false;
  return std::all_of(path.steps.begin(), path.steps.end(), [&](const Step& step) {
    const bool is_last = &step == &path.steps.back();
    const bool is_orderly =
        step.axis <= Axis::attribute || (is_last && (first_will_do || is_downward(step.axis)));
    return is_orderly && !xpath::is_positional(step);
  });
}

}  // namespace

Evaluator::Evaluator(Tree& tree, NodeIndex limit, const Catalog& catalog, std::uint32_t first_test,
                     std::pmr::memory_resource* memory)
    : tree_(tree),
      nodes_(tree, limit, catalog, first_test, memory),
      memory_(memory),
      sets_(memory),
      spare_(memory),
      caches_(memory),
      cache_of_(memory),
      ids_(memory) {}

Evaluator::Lease::Lease(Evaluator& evaluator) : evaluator_(evaluator) {
  if (evaluator.leased_ == evaluator.spare_.size())
    evaluator.spare_.push_back(&evaluator.sets_.emplace_front());
  set_ = evaluator.spare_[evaluator.leased_++];
  set_->clear();
}

Evaluator::Cached& Evaluator::cached(const Expr& expr) {
  if (expr.id >= cache_of_.size()) cache_of_.resize(expr.id + 1);
  if (cache_of_[expr.id] == nullptr) cache_of_[expr.id] = &caches_.emplace_front(memory_);
  return *cache_of_[expr.id];
}

/// The node that decides a node-set's value, if many contexts share it: the document, or the parent.
NodeIndex Evaluator::anchor_of(const Expr& expr, NodeRef node) const {
  if (expr.is_context_free()) return nodes_.document_of(node);
  const bool starts_above =
      expr.op == Op::path && expr.operands[0].op == Op::context && expr.steps[0].axis == Axis::parent;
  return starts_above ? nodes_.parent_of(node) : kNoNode;
}

void Evaluator::select(const Term& term, NodeRef context, NodeSet& out) {
  out.clear();
  if (term.expr != nullptr) return select_afresh(*term.expr, {context}, term.predicates, out);
  take_counted(*term.step, Predicates(term.step->predicates).first(term.predicates), context, out);
}

void Evaluator::select(const Expr& expr, const Context& context, NodeSet& out) {
  if (predicates_ == 0 || !expr.is_context_free() || expr.op == Op::root) {
    return select_afresh(expr, context, Term::kAll, out);
  }
  Cached& cache = cached(expr);
  if (const NodeIndex anchor = anchor_of(expr, context.node); anchor != cache.nodes_anchor) {
    cache.nodes.clear();
    select_afresh(expr, context, Term::kAll, cache.nodes);
    cache.nodes_anchor = anchor;
  }
  out = cache.nodes;
}

void Evaluator::select_afresh(const Expr& expr, const Context& context, std::size_t predicates,
                              NodeSet& out) {
  switch (expr.op) {
    case Op::context:
      return out.push_back(context.node);
    case Op::root:
      return out.push_back(ref_to(nodes_.document_of(context.node)));
    case Op::path:
      select(expr.operands[0], context, out);
      return follow(expr.steps, out);
    case Op::filter:
      select(expr.operands[0], context, out);
      return filter(Predicates(expr.predicates).first(std::min(predicates, expr.predicates.size())),
                    context.node, out);
    case Op::exclude:  // the same nodes; their delivery leaves the subtrees out
      return select(expr.operands[0], context, out);
    case Op::unite:
      for (const Expr& operand : expr.operands) {
        const Lease more(*this);
        const Lease both(*this);
        select(operand, context, *more);
        std::set_union(out.begin(), out.end(), more->begin(), more->end(), std::back_inserter(*both));
        out.swap(*both);
      }
      return;
    default:
      return select_by_id(expr.operands[0], context, out);
  }
}

void Evaluator::select_by_id(const Expr& names, const Context& context, NodeSet& out) {
  if (const NodeIndex document = nodes_.document_of(context.node); document != ids_document_) {
    ids_.clear();
    for (NodeIndex each = document; each < nodes_.end_of(document); ++each) {
      if (tree_[each].type == NodeType::id_attribute) ids_.emplace(tree_.value(each), tree_[each].parent);
    }
    ids_document_ = document;
  }
  const auto look_up = [&](std::string_view list) {
    constexpr std::string_view kSpace = " \t\r\n";
    for (std::size_t at = 0; (at = list.find_first_not_of(kSpace, at)) != std::string_view::npos;) {
      const std::string_view id = list.substr(at, list.find_first_of(kSpace, at) - at);
      if (const auto found = ids_.find(id); found != ids_.end()) out.push_back(ref_to(found->second));
      at += id.size();
    }
  };
  std::pmr::string scratch = new_string();
  if (names.type == xpath::Type::node_set) {
    const Lease holders(*this);
    select(names, context, *holders);
    for (const NodeRef holder : *holders) look_up(nodes_.string_value(holder, scratch));
  } else {
    look_up(string(names, context, scratch));
  }
  sort_unique(out);
}

void Evaluator::follow(std::span<const Step> steps, NodeSet& set) {
  const Lease next(*this);
  for (const Step& step : steps) {
    if (set.empty()) return;
    next->clear();
    take(step, set, *next);
    set.swap(*next);
  }
}

void Evaluator::take(const Step& step, NodeSet& from, NodeSet& out) {
  if (xpath::is_positional(step)) {
    const Lease part(*this);
    std::size_t tidy_at = nodes_.limit();
    for (const NodeRef node : from) {
      take_counted(step, step.predicates, node, *part);
      out.insert(out.end(), part->begin(), part->end());
      if (out.size() <= tidy_at) continue;
      sort_unique(out);
      tidy_at = std::max(tidy_at, 2 * out.size());
    }
    return sort_unique(out);
  }
  if (from.size() > 1) drop_covered(step.axis, from);
  NodeIndex previous = 0;
  for (const NodeRef node : from) {
    // An ancestor that comes before the previous context is an ancestor of that too.
    nodes_.walk(
        step, node,
        [&](NodeRef found) {
          out.push_back(found);
          return true;
        },
        previous);
    previous = index_of(node);
  }
  sort_unique(out);
  if (!step.predicates.empty())
    std::erase_if(out, [&](NodeRef node) { return !holds(step.predicates, node); });
}

/// Leaves out the contexts that add nothing to the axis of another, which keeps a step linear.
void Evaluator::drop_covered(Axis axis, NodeSet& from) const {
  const auto is_child = [&](NodeRef node) {
    return rank_of(node) == 0 && !is_in_tag(tree_[index_of(node)].type);
  };
  const auto end_of = [&](NodeRef node) {
    return rank_of(node) == 0 ? nodes_.end_of(index_of(node)) : index_of(node) + 1;
  };
  if (axis == Axis::descendant || axis == Axis::descendant_or_self) {
    NodeIndex covered = 0;
    std::erase_if(from, [&](NodeRef node) {
      if (!is_child(node)) return false;
      if (index_of(node) < covered) return true;
      covered = end_of(node);
      return false;
    });
  } else if (axis == Axis::following) {
    from = {*std::min_element(from.begin(), from.end(),
                              [&](NodeRef a, NodeRef b) { return end_of(a) < end_of(b); })};
  } else if (axis == Axis::preceding) {
    from = {from.back()};
  } else if (axis == Axis::following_sibling || axis == Axis::preceding_sibling) {
    std::erase_if(from, [&](NodeRef node) { return !is_child(node); });
    std::sort(from.begin(), from.end(), [&](NodeRef a, NodeRef b) {
      if (nodes_.parent_of(a) != nodes_.parent_of(b)) return nodes_.parent_of(a) < nodes_.parent_of(b);
      return axis == Axis::following_sibling ? a < b : b < a;
    });
    const auto are_siblings = [&](NodeRef a, NodeRef b) {
      return nodes_.parent_of(a) == nodes_.parent_of(b);
    };
    from.erase(std::unique(from.begin(), from.end(), are_siblings), from.end());
  }
}

/// In the order of the axis.
void Evaluator::take_counted(const Step& step, Predicates predicates, NodeRef from, NodeSet& out) {
  const bool is_carried =
      nodes_.is_hollow(from) && (step.axis == Axis::child || step.axis == Axis::descendant);
  const auto first_counted = std::find_if(predicates.begin(), predicates.end(),
                                          [](const Expr& each) { return each.is_positional(); });
  const Predicates plain(predicates.begin(), first_counted);
  const bool is_bounded = !is_carried && first_counted != predicates.end() && first_counted->op == Op::number;
  out.clear();
  nodes_.walk(step, from, [&](NodeRef found) {
    if (holds(plain, found)) out.push_back(found);
    return !is_bounded || static_cast<double>(out.size()) < first_counted->number;
  });
  filter({first_counted, predicates.end()}, is_carried ? std::optional(from) : std::nullopt, out);
}

void Evaluator::filter(Predicates predicates, std::optional<NodeRef> counted_in, NodeSet& set) {
  const bool is_carried = counted_in && nodes_.is_hollow(*counted_in) && predicates_ == 0;
  ++predicates_;
  for (const Expr& predicate : predicates) {
    if (set.empty()) break;
    Context context{{}, 0, static_cast<double>(set.size())};
    if (is_carried && predicate.is_positional()) {
      const NodeIndex holder = index_of(*counted_in);
      if (const Tree::Memo* size = tree_.find_memo(holder, predicate.id, false)) context.size = size->number;
      double& offset = tree_.memo(holder, predicate.id, true).number;
      context.position = offset;
      const bool last_is_open = tree_[index_of(set.back())].end == kNoNode;
      offset += static_cast<double>(set.size()) - (last_is_open ? 1 : 0);
    }
    std::erase_if(set, [&](NodeRef node) {
      context.node = node;
      ++context.position;
      return predicate.type == xpath::Type::number ? number(predicate, context) != context.position
                                                   : !boolean(predicate, context);
    });
  }
  --predicates_;
}

/// None of them is positional.
bool Evaluator::holds(Predicates predicates, NodeRef node) {
  ++predicates_;
  const bool all = std::all_of(predicates.begin(), predicates.end(),
                               [&](const Expr& each) { return boolean(each, {node}); });
  --predicates_;
  return all;
}

template <typename Visit>
bool Evaluator::stream(std::span<const Step> steps, NodeRef from, const Visit& visit) {
  bool goes_on = true;
  nodes_.walk(steps[0], from, [&](NodeRef found) {
    if (!steps[0].predicates.empty() && !holds(steps[0].predicates, found)) return true;
    return goes_on = steps.size() == 1 ? visit(found) : stream(steps.subspan(1), found, visit);
  });
  return goes_on;
}

void Evaluator::fold_into(Fold& fold, const Term& term, const Context& context) {
  const auto add = [&](NodeRef node) {
    fold.add(nodes_, node);
    return !fold.is_settled();
  };
  const Expr& operand = *term.expr;
  if (operand.op == Op::context) {
    add(context.node);
  } else if (can_stream(operand,
                        term.reduction == Reduction::exists || term.reduction == Reduction::any_match)) {
    stream(operand.steps, context.node, add);
  } else {
    const Lease set(*this);
    select_afresh(operand, context, Term::kAll, *set);
    static_cast<void>(std::all_of(set->begin(), set->end(), add));
  }
}

}  // namespace fragcast
