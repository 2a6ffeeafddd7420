// Steps on the sibling, following and preceding axes. Walking the axis from each context would be quadratic,
// so the step's candidates are listed once, and each context finds its part of the list by bisection.

#include <algorithm>
#include <cmath>

#include "client/query/evaluator.h"

namespace fragcast {

using xpath::Axis;
using xpath::Expr;
using xpath::Op;
using xpath::Reduction;
using xpath::Step;
using xpath::Term;

namespace {

/// The number that a predicate equates the position with, if that is the same for all candidates.
const Expr* picked_position(const Expr& predicate) {
  if (xpath::picks_one_position(predicate)) return &predicate;
  if (predicate.op != Op::compare || predicate.comparison != xpath::Comparison::equal) return nullptr;
  for (const Expr& side : predicate.operands) {
    const Expr& other = xpath::other_operand(predicate, side);
    if (side.op == Op::call && side.function == xpath::Function::position && xpath::picks_one_position(other))
      return &other;
  }
  return nullptr;
}

/// Of the step's memos. Expressions are numbered from the other end.
std::uint32_t site_of(const Step& step) { return ~step.id; }

}  // namespace

NodeRef Evaluator::AxisRange::operator[](std::size_t place) const {
  for (const std::size_t ancestor : ancestors) place += ancestor <= place ? 1 : 0;
  return nodes[is_reverse ? nodes.size() - 1 - place : place];
}

/// The node under which the axis stays, if it is lateral and a list is worth making.
NodeIndex Evaluator::lateral_anchor(Axis axis, NodeRef from) const {
  if (!xpath::is_lateral(axis) || (xpath::is_sibling(axis) && !nodes_.is_child(from))) return kNoNode;
  const NodeIndex anchor = xpath::is_sibling(axis) ? nodes_.parent_of(from) : nodes_.document_of(from);
  return is_large(anchor) ? anchor : kNoNode;
}

/// With `rest`, which must be the same whenever the step is, only those from which that finds something.
std::span<const NodeRef> Evaluator::candidates(const Step& step, NodeIndex anchor, const Term* rest) {
  const std::uint64_t key = std::uint64_t{step.id} << 32U | tree_[anchor].depth;
  Candidates& list = candidates_.try_emplace(key, Candidates{kNoNode, NodeSet(memory_)}).first->second;
  if (list.anchor == anchor) return list.nodes;
  list.nodes.clear();
  const Predicates plain = xpath::plain_predicates(step.predicates);
  std::pmr::string scratch = new_string();
  for (NodeIndex each = anchor + 1; each < nodes_.end_of(anchor);
       each = xpath::is_sibling(step.axis) ? nodes_.end_of(each) : each + 1) {
    if (nodes_.passes(step, each) && holds(plain, ref_to(each)) &&
        (rest == nullptr || compute(*rest, {ref_to(each)}, scratch).number != 0))
      list.nodes.push_back(ref_to(each));
  }
  list.anchor = anchor;
  return list.nodes;
}

std::span<const NodeRef> Evaluator::sibling_candidates(const Step& step, NodeIndex parent) {
  return candidates(step, parent, nullptr);
}

Evaluator::AxisRange Evaluator::along(const Step& step, NodeIndex anchor, NodeRef from, const Term* rest) {
  const std::span<const NodeRef> all = candidates(step, anchor, rest);
  const auto place_of = [&](NodeIndex index) {
    return static_cast<std::size_t>(std::lower_bound(all.begin(), all.end(), ref_to(index)) - all.begin());
  };
  const bool is_reverse = step.axis == Axis::preceding || step.axis == Axis::preceding_sibling;
  AxisRange range{
      is_reverse ? all.first(place_of(index_of(from))) : all.subspan(place_of(nodes_.after(from))),
      is_reverse, std::pmr::vector<std::size_t>(memory_)};
  if (step.axis != Axis::preceding) return range;
  for (NodeIndex each = tree_[index_of(from)].parent; each != kNoNode; each = tree_[each].parent) {
    const std::size_t place = place_of(each);
    if (place < range.nodes.size() && all[place] == ref_to(each))
      range.ancestors.push_back(range.nodes.size() - 1 - place);
  }
  return range;
}

/// For a positional step, in the order of the axis.
void Evaluator::take_lateral(const Step& step, NodeIndex anchor, NodeRef from, NodeSet& out) {
  const AxisRange range = along(step, anchor, from, nullptr);
  const Predicates counted =
      Predicates(step.predicates).subspan(xpath::plain_predicates(step.predicates).size());
  const auto size = static_cast<double>(range.size());
  if (size == 0) return;
  if (const Expr* picked = picked_position(counted[0])) {
    ++predicates_;
    const double position = number(*picked, {from, 1, size});
    --predicates_;
    if (position >= 1 && position <= size && position == std::floor(position))
      out.push_back(range[static_cast<std::size_t>(position) - 1]);
    return filter(counted.subspan(1), std::nullopt, out);
  }
  const double last = std::min(size, xpath::last_position(counted[0]).value_or(size));
  for (std::size_t place = 0; static_cast<double>(place) < last; ++place) out.push_back(range[place]);
  filter(counted, std::nullopt, out);
}

/// What the step selects from the contexts of earlier pieces, of which the hollow nodes have a trace.
void Evaluator::take_carried(const Step& step, const NodeSet& from, NodeSet& out) {
  if (step.axis == Axis::following_sibling) {
    for (NodeIndex each = root_; each < nodes_.end_of(root_); ++each) {
      if (tree_[each].is_hollow) take_carried_siblings(step, each, from, out);
    }
    return;
  }
  // The trace is one more than the number of hollow nodes that began before the first context ended.
  if (!tree_[root_].is_hollow) return;
  const Tree::Memo* trace = tree_.find_memo(root_, site_of(step), Tree::Memo::Kind::offset);
  NodeIndex first =
      trace != nullptr && trace->number > 0 ? static_cast<NodeIndex>(trace->number) - 1 : kNoNode;
  for (NodeIndex each = first; each < nodes_.end_of(root_); ++each) {
    if (nodes_.passes(step, each) && holds(step.predicates, ref_to(each))) out.push_back(ref_to(each));
  }
  for (const NodeRef context : from) {
    if (rank_of(context) != 0 || tree_[index_of(context)].end != kNoNode)
      first = std::min(first, nodes_.after(context));
  }
  const std::span<const NodeIndex> spine = tree_.spine();
  const auto earlier = std::lower_bound(spine.begin(), spine.end(), first) - spine.begin();
  if (first != kNoNode) note_offset({root_, site_of(step), static_cast<double>(earlier + 1)});
}

/// The trace has bit n if n candidates have closed since some context; without positions, just bit 0.
void Evaluator::take_carried_siblings(const Step& step, NodeIndex parent, const NodeSet& from, NodeSet& out) {
  const Predicates plain = xpath::plain_predicates(step.predicates);
  const Predicates counted = Predicates(step.predicates).subspan(plain.size());
  const auto reach =
      static_cast<unsigned>(counted.empty() ? 1 : std::max(0.0, *xpath::last_position(counted[0])));
  const Tree::Memo* memo = tree_.find_memo(parent, site_of(step), Tree::Memo::Kind::offset);
  auto trace = static_cast<std::uint64_t>(memo != nullptr ? memo->number : 0);
  for (NodeIndex each = parent + 1; each < nodes_.end_of(parent); each = nodes_.end_of(each)) {
    const NodeRef child = ref_to(each);
    const bool is_closed = tree_[each].end != kNoNode;
    if (trace != 0 && nodes_.passes(step, each) && holds(plain, child)) {
      bool is_selected = counted.empty();
      for (unsigned bit = 0; bit < reach && !is_selected; ++bit)
        is_selected = (trace >> bit & 1U) != 0 && is_picked(counted[0], {child, bit + 1.0}) &&
                      holds(counted.subspan(1), child);
      if (is_selected) out.push_back(child);
      if (is_closed && !counted.empty()) trace = trace << 1U & ((std::uint64_t{1} << reach) - 1);
    }
    if (is_closed && nodes_.is_child(child) && std::binary_search(from.begin(), from.end(), child))
      trace |= 1U;
  }
  if (memo != nullptr || trace != 0) note_offset({parent, site_of(step), static_cast<double>(trace)});
}

/// Nothing unless the term's next step is lateral, and its list of candidates gives the value at once.
std::optional<Reduced> Evaluator::reduce_lateral(const Term& term, NodeRef from, std::pmr::string& scratch) {
  const Step& step = term.steps()[0];
  const NodeIndex anchor = lateral_anchor(step.axis, from);
  if (anchor == kNoNode || xpath::is_positional(step)) return std::nullopt;
  Term rest = term.after(1);
  if (xpath::is_existential(term.reduction))
    return Reduced{along(step, anchor, from, &rest).size() > 0 ? 1.0 : 0.0, {}};
  if (term.reduction == Reduction::count && rest.steps().empty())
    return Reduced{static_cast<double>(along(step, anchor, from, nullptr).size()), {}};
  // The first node lies in the first candidate that has one, unless candidates contain each other.
  const bool is_first_in_first =
      rest.steps().empty() || (xpath::is_sibling(step.axis) && are_downward(rest.steps()));
  if (!xpath::takes_first(term.reduction) || !is_first_in_first) return std::nullopt;
  rest.reduction = Reduction::exists;
  const AxisRange range = along(step, anchor, from, &rest);
  if (range.size() == 0) return Reduced{};
  return compute(term.after(1), {range[range.is_reverse ? range.size() - 1 : 0]}, scratch);
}

}  // namespace fragcast
