#pragma once

// What a query needs of each path, and where a stream may be cut into pieces that are evaluated one by one.
// The client plans with it, and the fragmenter's cost model asks it what a workload reads.

#include <cstdint>
#include <memory_resource>
#include <optional>
#include <vector>

#include "common/format/tag_structure.h"
#include "common/xpath/group_sets.h"
#include "common/xpath/outline.h"
#include "common/xpath/syntax.h"

namespace fragcast::xpath {

/// Bits that say what a path is to a query.
struct Role {
  enum : std::uint8_t {
    needed = 1,    ///< Its nodes must be received. Other ancestors of needed nodes follow from labels.
    member = 2,    ///< Its nodes may be results, and their content is wanted.
    filtered = 4,  ///< A predicate is evaluated on its nodes.
    tested = 8,    ///< A predicate reads its nodes.
    guarded = 16,  ///< What its subtree yields depends on a reduction over that subtree: see Probe.
    atomic = 32,   ///< The needed nodes of its subtree must be in memory together: it is a scope.
    counted = 64,  ///< Positions are counted across its subtree, so that must be read in order.
  };
};

/// What is made of a node-set.
enum class Reduction : std::uint8_t {
  exists,
  count,
  sum,
  any_match,      ///< Whether some node's value passes a comparison with a constant.
  first_value,    ///< The string value of the first node.
  first_name,     ///< name(), local-name() or namespace-uri()
  string_values,  ///< The answer: every node's string value.
  subtrees,       ///< The answer: every node with all that is in it.
};

/// Something to evaluate from one context node: an expression, or else a lone step. Of a filter or a lone
/// step, only the first `predicates` count.
struct Term {
  static constexpr std::size_t kAll = static_cast<std::size_t>(-1);

  const Expr* expr = nullptr;
  const Step* step = nullptr;
  std::size_t predicates = kAll;
  Reduction reduction = Reduction::exists;
  /// Identifies the reduction's value at a node: the operand that is reduced, or the predicate whose
  /// last() is counted.
  const Expr* site = nullptr;
  /// The comparison or call that consumes it, for any_match and first_name.
  const Expr* consumer = nullptr;
};

/// How a comparison, call or operator uses its operand that is a node-set. Nothing if it needs the values of
/// all nodes at once.
std::optional<Reduction> reduction_of(const Expr& consumer, const Expr& operand);

/// A reduction that can run over a subtree too large to hold, as a query of its own. With its value in
/// hand, the subtree's root can be judged without its content.
struct Probe {
  Term term;
  GroupSet at;  ///< The groups of the nodes that it may be asked of.
};

struct Analysis {
  std::pmr::vector<std::uint8_t> roles;  ///< By group.
  std::pmr::vector<Probe> probes;
  bool uses_names = false;
  bool uses_namespace_axis = false;
  bool inherits = false;  ///< Reads the declarations or xml:lang of ancestors.
};

/// `first_test` is that of the term's query; `context` the group of the context node. A term whose
/// expression is no node-set is a query's whole answer, and its reduction is ignored.
Analysis analyze(const Term& term, std::uint32_t context, const Outline& outline, const Symbols& symbols,
                 std::uint32_t first_test, std::pmr::memory_resource* memory);

/// One group for each tsid.
Outline outline_of(const TagStructure& structure, Symbols& symbols);

/// The Role bits of each tsid, for a client that prints the query's results as XML.
std::vector<std::uint8_t> roles_in(const TagStructure& structure, const Query& query);

}  // namespace fragcast::xpath
