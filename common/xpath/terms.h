#pragma once

// The parts of a query that can be evaluated on their own, and how to tell them from its syntax. The analysis
// and the evaluator must agree on these.

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "common/xpath/syntax.h"

namespace fragcast::xpath {

/// What is made of a node-set.
enum class Reduction : std::uint8_t {
  exists,
  count,
  first_name,  ///< name(), local-name() or namespace-uri()
  id_holders,  ///< Of all ID attributes, whatever the term's expression: who has each value first.
  id_targets,  ///< Of all elements with an ID: whether the expression finds something from there; see
               ///< linking_call().
  // These read the nodes' string values:
  sum,
  extreme,        ///< min() or max()
  any_match,      ///< Whether some value passes a comparison with a constant.
  any_key,        ///< Whether some value passes a comparison with the keys of a join.
  keys,           ///< The distinct values: the absolute side of a join, or the argument of id().
  first_value,    ///< The value of the first node.
  scan,           ///< A test of that value, or its length: see scanned_nodes().
  joined,         ///< All values, for string-join().
  string_values,  ///< The answer: every node's string value.
  subtrees,       ///< The answer: every node with all that is in it.
};

constexpr bool reads_values(Reduction reduction) { return reduction >= Reduction::sum; }
/// It is true as soon as it is true of one node.
constexpr bool is_existential(Reduction reduction) {
  return reduction == Reduction::exists || reduction == Reduction::any_match ||
         reduction == Reduction::any_key;
}
constexpr bool takes_first(Reduction reduction) {
  return reduction == Reduction::first_name || reduction == Reduction::first_value;
}

/// Something to evaluate from one context node: an expression, or else a lone step. Of a filter or a lone
/// step, only the first `predicates` count.
struct Term {
  static constexpr std::size_t kAll = static_cast<std::size_t>(-1);

  const Expr* expr = nullptr;
  const Step* step = nullptr;
  std::size_t predicates = kAll;
  Reduction reduction = Reduction::exists;
  /// Identifies the reduction's value at a node: the operand that is reduced, the predicate whose last() is
  /// counted, or the consumer of a scan.
  const Expr* site = nullptr;
  /// The comparison or call that consumes it.
  const Expr* consumer = nullptr;
  /// Of a relative path: so many steps have been taken already, and led to the context node.
  std::size_t first_step = 0;
  /// A call of id() in the expression that stands for the context node.
  const Expr* link = nullptr;

  /// Of a relative path: the steps that are left.
  [[nodiscard]] std::span<const Step> steps() const { return std::span(expr->steps).subspan(first_step); }
  [[nodiscard]] Term after(std::size_t taken) const {
    Term rest = *this;
    rest.first_step += taken;
    return rest;
  }
};

inline Term reduction_term(const Expr& operand, Reduction reduction, const Expr* consumer = nullptr) {
  return {&operand, nullptr, Term::kAll, reduction, reduction == Reduction::scan ? consumer : &operand,
          consumer};
}

/// How a comparison, call or operator uses its operand that is a node-set. Nothing if it needs the values of
/// all nodes at once.
std::optional<Reduction> reduction_of(const Expr& consumer, const Expr& operand);

/// If the comparison is a join, its keys: a node-set that is the same in every context, and is compared with
/// values that are not constant.
const Expr* join_keys(const Expr& comparison);
inline const Expr& other_operand(const Expr& comparison, const Expr& one) {
  return comparison.operands[&one == comparison.operands.data() ? 1 : 0];
}
/// The comparison as it reads with this operand on its left.
Comparison comparison_from(const Expr& comparison, const Expr& left);

/// If the term asks whether there is something at or below the elements that each context names, as
/// `id(@channel)/name = "x"` does: that call of id().
const Expr* linking_call(const Term& term);
/// What a term of the reduction id_targets asks of one element.
Term at_target(const Term& targets);

/// If the expression can be computed from a node's value piece by piece, that node-set. So it is with
/// contains(), starts-with(), ends-with(), `=` and `!=` against a constant, string-length(), and a string
/// taken as a boolean; also where the value first goes through functions for which is_piecewise() holds.
const Expr* scanned_nodes(const Expr& consumer);
/// Whether the call maps its first argument to a string from left to right, with constant other arguments.
bool is_piecewise(const Expr& call);

constexpr bool is_sibling(Axis axis) {
  return axis == Axis::following_sibling || axis == Axis::preceding_sibling;
}
/// Neither up nor down.
constexpr bool is_lateral(Axis axis) { return axis >= Axis::following_sibling; }
/// Positions on it are counted from piece to piece.
constexpr bool carries_positions(Axis axis) {
  return axis == Axis::child || axis == Axis::attribute || axis == Axis::descendant;
}
inline bool is_relative_path(const Expr& expr) {
  return expr.op == Op::path && expr.operands[0].op == Op::context;
}
/// How many upward steps a relative path begins with.
inline std::size_t upward_steps(const Expr& expr) {
  if (!is_relative_path(expr)) return 0;
  std::size_t count = 0;
  while (count < expr.steps.size() && is_upward(expr.steps[count].axis)) ++count;
  return count;
}
bool are_downward(std::span<const Step> steps);
/// Whether the reduction of these steps from several ancestors is that from the outermost with a hit.
bool is_settled_by_outermost(Reduction reduction, std::span<const Step> steps);

/// The predicates before the first positional one.
std::span<const Expr> plain_predicates(std::span<const Expr> predicates);
/// Whether the predicate is a number that is the same for all candidates, such as `2` or `last() - 1`.
inline bool picks_one_position(const Expr& predicate) {
  return predicate.type == Type::number && !predicate.uses_node && !predicate.uses_position;
}
/// The last position at which a predicate can hold, if it plainly says so.
std::optional<double> last_position(const Expr& predicate);
/// Whether all that the step needs of earlier contexts is a few bits: that there was one, or for the nearest
/// few following siblings, how many candidates ago.
bool can_carry_contexts(const Step& step);
/// If the step selects among the nearest few siblings that pass its plain predicates: how many.
std::optional<std::size_t> sibling_reach(const Step& step);

}  // namespace fragcast::xpath
