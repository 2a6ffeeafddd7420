#pragma once

// A twig query as the joins see it: a tree of node tests, with conditions.

#include <cstdint>
#include <string>
#include <vector>

#include "common/xpath/scalars.h"
#include "common/xpath/syntax.h"

namespace fragcast::indexes {

/// What a node's predicates ask. By default, nothing.
struct Condition {
  enum class Op : std::uint8_t {
    all_of,
    any_of,
    negation,
    branch,  ///< Some node under it matches the pattern's node `target`.
    value,   ///< Its string value passes the pattern's test `target`.
  };

  Op op = Op::all_of;
  std::size_t target = 0;
  std::vector<Condition> parts;

  [[nodiscard]] bool is_empty() const { return op == Op::all_of && parts.empty(); }

  /// Whether it comes out as `wanted`. `atom(part, wanted)` says that of a branch or value, and may agree to
  /// both outcomes, to ask what is possible.
  template <typename Atom>
  [[nodiscard]] bool gives(bool wanted, const Atom& atom) const {
    if (op == Op::branch || op == Op::value) return atom(*this, wanted);
    if (op == Op::negation) return parts[0].gives(!wanted, atom);
    const bool needs_all = (op == Op::all_of) == wanted;
    for (const Condition& part : parts) {
      if (part.gives(wanted, atom) != needs_all) return !needs_all;
    }
    return needs_all;
  }
};

struct Pattern {
  /// So that a set of nodes, or of tests, is one word.
  static constexpr std::size_t kMostNodes = 64;

  enum class Result : std::uint8_t { nodes, count, sum, boolean };

  struct Node {
    const xpath::Step* step = nullptr;  ///< None for the document.
    std::size_t parent = 0;
    bool is_descendant = false;  ///< Any number of levels under its parent, rather than one.
    Condition condition;
  };
  struct Test {
    xpath::ValueTest test;
    std::size_t node = 0;
  };

  /// Borrows from the query. One that is no twig throws Failure::usage, with a caret under the reason.
  explicit Pattern(const xpath::Query& query);

  /// Such as //a or /@b.
  [[nodiscard]] std::string step_text(std::size_t node) const;

  /// Parents come first. The main path runs from 0, the document, to `output`; the branches follow.
  std::vector<Node> nodes;
  std::size_t output = 0;
  std::vector<Test> tests;
  Result result = Result::nodes;
};

}  // namespace fragcast::indexes
