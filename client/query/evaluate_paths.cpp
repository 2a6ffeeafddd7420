#include <algorithm>
#include <utility>

#include "client/query/evaluator.h"

namespace fragcast {

using xpath::Axis;
using xpath::Expr;
using xpath::Op;
using xpath::Step;
using xpath::Term;

Evaluator::Evaluator(const Nodes& nodes, Joins& joins, NumberHints& hints, std::pmr::memory_resource* memory)
    : tree_(nodes.tree()),
      nodes_(nodes),
      joins_(joins),
      hints_(hints),
      memory_(memory),
      piece_{0, 0, nodes.limit()},
      offsets_(memory),
      sets_(memory),
      spare_(memory),
      caches_(memory),
      cache_of_(memory),
      value_sets_(memory),
      scans_(memory),
      candidates_(memory),
      ids_(memory) {}

void Evaluator::sort_unique(NodeSet& set) {
  if (std::adjacent_find(set.begin(), set.end(), std::greater_equal<>()) == set.end()) return;
  std::sort(set.begin(), set.end());
  set.erase(std::unique(set.begin(), set.end()), set.end());
}

Evaluator::Lease::Lease(Evaluator& evaluator) : evaluator_(evaluator) {
  if (evaluator.leased_ == evaluator.spare_.size())
    evaluator.spare_.push_back(&evaluator.sets_.emplace_front());
  set_ = evaluator.spare_[evaluator.leased_++];
  set_->clear();
}

Evaluator::Cached& Evaluator::add_cache(const Expr& expr) {
  if (expr.id >= cache_of_.size()) cache_of_.resize(expr.id + 1);
  return *(cache_of_[expr.id] = &caches_.emplace_front(memory_));
}

void Evaluator::select(const Term& term, NodeRef context, NodeSet& out) {
  out.clear();
  root_ = index_of(context);
  if (term.reduction == xpath::Reduction::id_targets) {
    for (NodeIndex each = root_; each < nodes_.after(context); ++each) {
      if (tree_[each].type == NodeType::element) out.push_back(ref_to(each));
    }
  } else if (term.reduction == xpath::Reduction::id_holders) {
    for (NodeIndex each = index_of(context); each < nodes_.after(context); ++each) {
      if (tree_[each].type == NodeType::id_attribute) out.push_back(ref_to(each));
    }
  } else if (term.expr == nullptr) {
    take_counted(*term.step, Predicates(term.step->predicates).first(term.predicates), context, out);
  } else {
    select_rest(term, {context}, out);
  }
  if (term.reduction != xpath::Reduction::any_key) return;
  std::erase_if(
      out, [&](NodeRef node) { return index_of(node) < piece_.begin || !matches_key(*term.consumer, node); });
}

void Evaluator::select_rest(const Term& term, const Context& context, NodeSet& out) {
  if (term.link != nullptr) link_ = term.link;
  if (term.first_step == 0) return select_afresh(*term.expr, context, term.predicates, out);
  out.push_back(context.node);
  follow(term.steps(), out);
}

void Evaluator::select(const Expr& expr, const Context& context, NodeSet& out) {
  if (predicates_ == 0 || !expr.is_context_free() || expr.op == Op::root) {
    return select_afresh(expr, context, Term::kAll, out);
  }
  Cached& cache = cached(expr);
  if (const NodeIndex anchor = nodes_.document_of(context.node); anchor != cache.nodes_anchor) {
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
    case Op::exclude:  // the same nodes; their delivery leaves the subtrees out, or adds the fields
    case Op::row:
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
      return &expr == link_ ? out.push_back(context.node) : select_by_id(expr, context, out);
  }
}

void Evaluator::follow(Steps steps, NodeSet& set) {
  const Lease next(*this);
  for (const Step& step : steps) {
    next->clear();
    if (&step == carried_step_) {
      const Lease carried(*this);
      take_carried(step, set, *carried);
      if (!set.empty()) take(step, set, *next);
      next->insert(next->end(), carried->begin(), carried->end());
      sort_unique(*next);
    } else if (!set.empty()) {
      take(step, set, *next);
    }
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
  const auto end_of = [&](NodeRef node) { return nodes_.after(node); };
  if (axis == Axis::descendant || axis == Axis::descendant_or_self) {
    NodeIndex covered = 0;
    std::erase_if(from, [&](NodeRef node) {
      if (rank_of(node) != 0 || is_in_tag(tree_[index_of(node)].type)) return false;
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
    std::erase_if(from, [&](NodeRef node) { return !nodes_.is_child(node); });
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
  out.clear();
  if (const NodeIndex anchor = lateral_anchor(step.axis, from); anchor != kNoNode)
    return take_lateral(step, anchor, from, out);
  const bool is_carried = nodes_.is_hollow(from) && xpath::carries_positions(step.axis);
  const Predicates plain = xpath::plain_predicates(predicates);
  const Predicates counted = predicates.subspan(plain.size());
  const std::optional<double> last =
      is_carried || counted.empty() ? std::nullopt : xpath::last_position(counted[0]);
  nodes_.walk(step, from, [&](NodeRef found) {
    if (holds(plain, found)) out.push_back(found);
    return !last || static_cast<double>(out.size()) < *last;
  });
  filter(counted, is_carried ? std::optional(from) : std::nullopt, out);
}

void Evaluator::filter(Predicates predicates, std::optional<NodeRef> counted_in, NodeSet& set) {
  const bool is_carried = counted_in && nodes_.is_hollow(*counted_in) && predicates_ == 0;
  // The namespace nodes of a hollow element were counted with the piece that it began in.
  if (is_carried)
    std::erase_if(set, [&](NodeRef node) { return rank_of(node) != 0 && index_of(node) < piece_.margin; });
  ++predicates_;
  for (const Expr& predicate : predicates) {
    if (set.empty()) break;
    Context context{{}, 0, static_cast<double>(set.size())};
    if (is_carried && predicate.is_positional()) {
      if (const Tree::Memo* size = tree_.find_memo(index_of(*counted_in), predicate.id))
        context.size = size->number;
      context.position = carry(index_of(*counted_in), predicate, set);
    }
    std::erase_if(set, [&](NodeRef node) {
      context.node = node;
      ++context.position;
      return !is_picked(predicate, context);
    });
  }
  --predicates_;
}

bool Evaluator::is_picked(const Expr& predicate, const Context& context) {
  return predicate.type == xpath::Type::number ? number(predicate, context) == context.position
                                               : boolean(predicate, context);
}

/// How many candidates came before these. A candidate joins the offset with the first piece that has all of
/// it, and only the last can be open.
double Evaluator::carry(NodeIndex holder, const Expr& predicate, const NodeSet& set) {
  const auto before = [&](NodeIndex index) {
    return static_cast<double>(std::lower_bound(set.begin(), set.end(), ref_to(index)) - set.begin());
  };
  const Tree::Memo* memo = tree_.find_memo(holder, predicate.id, Tree::Memo::Kind::offset);
  const double first = (memo != nullptr ? memo->number : 0) - (before(piece_.begin) - before(piece_.margin));
  const NodeIndex last = index_of(set.back());
  const bool is_last_open = last < piece_.end && rank_of(set.back()) == 0 && tree_[last].end == kNoNode;
  note_offset({holder, predicate.id, first + before(piece_.end) - (is_last_open ? 1 : 0)});
  return first;
}

void Evaluator::note_offset(const Offset& offset) {
  const auto place = std::partition_point(offsets_.begin(), offsets_.end(), [&](const Offset& each) {
    return std::pair(each.holder, each.site) < std::pair(offset.holder, offset.site);
  });
  const bool is_noted =
      place != offsets_.end() && place->holder == offset.holder && place->site == offset.site;
  if (!is_noted && tree_[offset.holder].end == kNoNode) offsets_.insert(place, offset);
}

void Evaluator::commit(Tree& tree) const {
  // Only adding a memo can fail, so that comes first.
  for (const Offset& offset : offsets_) tree.memo(offset.holder, offset.site, Tree::Memo::Kind::offset);
  for (const Offset& offset : offsets_)
    tree.memo(offset.holder, offset.site, Tree::Memo::Kind::offset).number = offset.value;
}

/// None of them is positional.
bool Evaluator::holds(Predicates predicates, NodeRef node) {
  ++predicates_;
  const bool all = std::all_of(predicates.begin(), predicates.end(),
                               [&](const Expr& each) { return boolean(each, {node}); });
  --predicates_;
  return all;
}

}  // namespace fragcast
