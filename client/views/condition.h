#pragma once

// Paths and predicates as formulas about one node, so that one can be shown to imply another.

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "common/xpath/syntax.h"

namespace fragcast::views {

/// Borrows from the expressions that it was made of.
struct Condition {
  enum class Kind : std::uint8_t {
    all,       ///< Of the parts; true if there are none.
    any,       ///< Of the parts.
    negation,  ///< Of the one part.
    step,      ///< Some node on the step's axis passes its test and the one part.
    value,     ///< The node's string value stands in `comparison` to `constant`.
    opaque,    ///< Implies only what has the same `key`.
  };

  Kind kind = Kind::all;
  std::vector<Condition> parts;
  const xpath::Step* step = nullptr;
  xpath::Comparison comparison = xpath::Comparison::equal;
  const xpath::Expr* constant = nullptr;
  std::string key;
  const xpath::Expr* source = nullptr;  ///< Of an opaque predicate or a union, for messages.
};

/// Holds of the node that a path selects. With it at the end of two paths, implication is containment.
Condition selected();
Condition both(Condition left, Condition right);

/// That the steps lead to a node of which `end` holds. Of the last step, only the first `last_predicates`
/// count.
Condition along(std::span<const xpath::Step> steps, Condition end, std::size_t last_predicates = SIZE_MAX);
/// That the node-set has a node of which `end` holds. `/` counts as `.`, and filters and id() as empty, so
/// for anything but relative paths this is good only as a goal at the root.
Condition reaching(const xpath::Expr& nodes, Condition end);

/// True only where it can be shown. Comparisons are existential: `a=1 and a=2` can hold, and `a/b and a/c`
/// does not imply `a[b and c]`.
bool implies(const Condition& fact, const Condition& goal);

/// The same for two expressions just when they are, whatever their prefixes.
std::string key_of(const xpath::Expr& expr);

/// Whether the expression is steps from the root, at the top of a query.
inline bool is_location_path(const xpath::Expr& expr) {
  return expr.op == xpath::Op::path &&
         (expr.operands[0].op == xpath::Op::root || expr.operands[0].op == xpath::Op::context);
}

}  // namespace fragcast::views
