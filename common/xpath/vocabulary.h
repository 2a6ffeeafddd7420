#pragma once

// The words of XPath, shared by its parser and its printer.

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include "common/xpath/syntax.h"

namespace fragcast::xpath {

/// In the order of Axis.
inline constexpr std::array<std::string_view, 13> kAxisNames = {"self",
                                                                "child",
                                                                "attribute",
                                                                "namespace",
                                                                "descendant",
                                                                "descendant-or-self",
                                                                "parent",
                                                                "ancestor",
                                                                "ancestor-or-self",
                                                                "following-sibling",
                                                                "preceding-sibling",
                                                                "following",
                                                                "preceding"};

/// In the order of NodeTest::Kind, from `node` on.
inline constexpr std::array<std::string_view, 4> kNodeTypeNames = {"node", "text", "comment",
                                                                   "processing-instruction"};

struct Signature {
  std::string_view name;
  Type result;
  std::size_t least;  ///< Arguments. Where the only one is optional, it defaults to the context node.
  std::size_t most;
  bool takes_nodes = false;  ///< Nothing converts to a node-set, so the first argument is checked.
};

/// In the order of Function.
inline constexpr std::array<Signature, 35> kSignatures = {{
    {"last", Type::number, 0, 0},
    {"position", Type::number, 0, 0},
    {"count", Type::number, 1, 1, true},
    {"id", Type::node_set, 1, 1},
    {"local-name", Type::string, 0, 1, true},
    {"namespace-uri", Type::string, 0, 1, true},
    {"name", Type::string, 0, 1, true},
    {"string", Type::string, 0, 1},
    {"concat", Type::string, 2, SIZE_MAX},
    {"starts-with", Type::boolean, 2, 2},
    {"contains", Type::boolean, 2, 2},
    {"substring-before", Type::string, 2, 2},
    {"substring-after", Type::string, 2, 2},
    {"substring", Type::string, 2, 3},
    {"string-length", Type::number, 0, 1},
    {"normalize-space", Type::string, 0, 1},
    {"translate", Type::string, 3, 3},
    {"boolean", Type::boolean, 1, 1},
    {"not", Type::boolean, 1, 1},
    {"true", Type::boolean, 0, 0},
    {"false", Type::boolean, 0, 0},
    {"lang", Type::boolean, 1, 1},
    {"number", Type::number, 0, 1},
    {"sum", Type::number, 1, 1, true},
    {"floor", Type::number, 1, 1},
    {"ceiling", Type::number, 1, 1},
    {"round", Type::number, 1, 1},
    {"min", Type::number, 1, 1, true},
    {"max", Type::number, 1, 1, true},
    {"string-join", Type::string, 2, 2, true},
    {"lower-case", Type::string, 1, 1},
    {"upper-case", Type::string, 1, 1},
    {"ends-with", Type::boolean, 2, 2},
    {"matches", Type::boolean, 2, 3},
    {"seconds", Type::number, 1, 1},
}};

/// From the loosest binding to the tightest.
enum class Precedence : std::uint8_t {
  any_of,
  all_of,
  equality,
  relation,
  sum,
  product,
  negation,
  unite,
  path,
  primary,
};

constexpr Precedence tighter(Precedence precedence) {
  return static_cast<Precedence>(static_cast<int>(precedence) + 1);
}

struct BinaryOperator {
  std::string_view spelling;
  Precedence precedence;
  Op op;
  Type result;
  Comparison comparison = Comparison::equal;
};

inline constexpr std::array<BinaryOperator, 14> kBinaryOperators = {{
    {"or", Precedence::any_of, Op::any_of, Type::boolean},
    {"and", Precedence::all_of, Op::all_of, Type::boolean},
    {"=", Precedence::equality, Op::compare, Type::boolean, Comparison::equal},
    {"!=", Precedence::equality, Op::compare, Type::boolean, Comparison::not_equal},
    {"<", Precedence::relation, Op::compare, Type::boolean, Comparison::less},
    {"<=", Precedence::relation, Op::compare, Type::boolean, Comparison::less_equal},
    {">", Precedence::relation, Op::compare, Type::boolean, Comparison::greater},
    {">=", Precedence::relation, Op::compare, Type::boolean, Comparison::greater_equal},
    {"+", Precedence::sum, Op::add, Type::number},
    {"-", Precedence::sum, Op::subtract, Type::number},
    {"*", Precedence::product, Op::multiply, Type::number},
    {"div", Precedence::product, Op::divide, Type::number},
    {"mod", Precedence::product, Op::modulo, Type::number},
    {"|", Precedence::unite, Op::unite, Type::node_set},
}};

static_assert(kBinaryOperators.back().op == Op::unite, "a chain of `^` is made with it");

/// An operator of XQL, and the symbol that it stands for.
struct XqlWord {
  std::string_view spelling;
  std::string_view symbol;
};

inline constexpr std::string_view kXqlNot = "$not$";
inline constexpr std::array<XqlWord, 11> kXqlWords = {{
    {"$and$", "and"},
    {"$or$", "or"},
    {kXqlNot, kXqlNot},
    {"$eq$", "="},
    {"$ne$", "!="},
    {"$lt$", "<"},
    {"$le$", "<="},
    {"$gt$", ">"},
    {"$ge$", ">="},
    {"$union$", "|"},
    {"^", "^"},
}};

/// Whether the step is `axis::node()` without predicates, as `.`, `..` and `//` are.
inline bool is_bare(const Step& step, Axis axis) {
  return step.axis == axis && step.test.kind == NodeTest::Kind::node && !step.test.is_saved &&
         step.predicates.empty();
}

}  // namespace fragcast::xpath
