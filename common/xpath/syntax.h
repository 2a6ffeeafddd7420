#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "common/format/node.h"

namespace fragcast::xpath {

enum class Axis : std::uint8_t {
  self,
  child,
  attribute,
  namespaces,
  descendant,
  descendant_or_self,
  parent,
  ancestor,
  ancestor_or_self,
  following_sibling,
  preceding_sibling,
  following,
  preceding,
};

/// Stays within the subtree of the context node.
constexpr bool is_downward(Axis axis) { return axis <= Axis::descendant_or_self; }
constexpr bool is_upward(Axis axis) { return axis >= Axis::parent && axis <= Axis::ancestor_or_self; }

struct NodeTest {
  enum class Kind : std::uint8_t { name, any_in_namespace, any_name, node, text, comment, instruction };

  Kind kind = Kind::node;
  /// In a query that was rewritten onto a view: only the view's own results pass. Printed as `[saved()]`.
  bool is_saved = false;
  /// The name is all of one side of `=` or `!=`, as in `title = News`: perhaps a string without its quotes.
  bool is_bare_word = false;
  std::string prefix;  ///< As written; `*` in `*:name`, whose `uri` is kAnyNamespace.
  std::string uri;
  std::string local;  ///< For an instruction the target, empty for any.
  std::size_t offset = 0;
};

enum class Type : std::uint8_t { node_set, boolean, number, string };

enum class Comparison : std::uint8_t { equal, not_equal, less, less_equal, greater, greater_equal };

enum class Function : std::uint8_t {
  last,
  position,
  count,
  id,
  local_name,
  namespace_uri,
  name,
  string,
  concat,
  starts_with,
  contains,
  substring_before,
  substring_after,
  substring,
  string_length,
  normalize_space,
  translate,
  boolean,
  logical_not,
  always_true,
  always_false,
  lang,
  number,
  sum,
  floor,
  ceiling,
  round,
  // Beyond XPath 1.0. These reduce a node-set, as sum() does:
  min,
  max,
  // And these are computed from their arguments' strings by call_on_strings():
  string_join,
  lower_case,
  upper_case,
  ends_with,
  matches,
  seconds,
};

enum class Op : std::uint8_t {
  string,   ///< `text`; a variable is replaced by its value.
  number,   ///< `number`
  any_of,   ///< `or` over two or more operands
  all_of,   ///< `and` over two or more operands
  compare,  ///< `comparison` of two operands
  add,
  subtract,
  multiply,
  divide,
  modulo,
  negate,
  call,     ///< `function` of the operands; an argument that defaults to the context node is given as `.`
  unite,    ///< `|` over two or more operands
  root,     ///< `/`
  context,  ///< `.`
  path,     ///< `steps` from the one operand: root, context or any other node-set
  filter,   ///< `predicates` over the one operand
  exclude,  ///< `^`, only at the top: the first operand, less the subtrees that the second selects from each
  row,      ///< Only at the top: for each node of the first operand, the others, which are strings
};

struct Expr;
class Regex;

struct Step {
  Axis axis = Axis::child;
  NodeTest test;
  std::vector<Expr> predicates;
  std::uint32_t id = 0;  ///< Counts the query's steps from 0.
};

/// A checked expression: names are resolved, and every operand has a type that its operator takes.
struct Expr {
  Op op = Op::context;
  Type type = Type::node_set;
  Comparison comparison = Comparison::equal;
  Function function = Function::last;
  std::string text;
  double number = 0;
  std::vector<Expr> operands;
  std::vector<Step> steps;
  std::vector<Expr> predicates;
  std::shared_ptr<const Regex> regex;  ///< Of a matches() whose pattern and flags are literals.

  // What the value depends on. A nested predicate has a context of its own, and does not count.
  bool uses_node = false;      ///< The context node, by `.`, a relative path or lang().
  bool uses_position = false;  ///< position()
  bool uses_size = false;      ///< last()
  bool uses_document = false;  ///< The context node's document, by `/` or id().

  std::uint16_t height = 1;  ///< The levels of expressions from here down, predicates included.
  std::uint32_t id = 0;      ///< Counts the query's expressions from 0.
  std::size_t offset = 0;

  /// The same in every context of one document.
  [[nodiscard]] bool is_context_free() const { return !uses_node && !uses_position && !uses_size; }
  /// The same everywhere.
  [[nodiscard]] bool is_constant() const { return is_context_free() && !uses_document; }
  /// As a predicate, it depends on the node's place among the candidates.
  [[nodiscard]] bool is_positional() const { return type == Type::number || uses_position || uses_size; }
};

/// Whether a predicate of the step depends on a node's place among the candidates.
bool is_positional(const Step& step);

/// Whether the names on the way down to a node decide if the node-set has it: paths without predicates.
bool is_decided_by_names(const Expr& expr);

struct Query {
  std::string text;
  Expr root;
  std::vector<std::string> fields;  ///< If the root is a row, the names of its operands after the first.
  std::uint32_t expressions = 0;
  std::uint32_t steps = 0;
};

/// Gives the expressions and steps their ids, anew.
void assign_ids(Query& query);

/// Whether a node passes the step's node test. The axis gives the principal node type, and rules out
/// what it never reaches, such as an attribute as a child. A namespace node is given as a declaration,
/// which passes only on the namespace axis, `self::node()` and `ancestor-or-self::node()`. Honours synonyms.
bool matches(const Step& step, NodeType type, const Name& name);

/// The expression as XPath that parses to the same thing, abbreviated where it can be.
std::string to_string(const Expr& expr);
std::string to_string(const Step& step);

/// The bytes of heap that the query occupies.
std::size_t footprint(const Query& query);

/// Calls `visit(expr)` for the expression and all within it, predicates included.
template <typename Visit>
void for_each_expr(const Expr& expr, const Visit& visit) {
  visit(expr);
  for (const Expr& operand : expr.operands) for_each_expr(operand, visit);
  for (const Expr& predicate : expr.predicates) for_each_expr(predicate, visit);
  for (const Step& step : expr.steps) {
    for (const Expr& predicate : step.predicates) for_each_expr(predicate, visit);
  }
}

}  // namespace fragcast::xpath
