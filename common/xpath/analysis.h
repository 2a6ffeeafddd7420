#pragma once

// What a query needs of each path, and where a stream may be cut into pieces that are evaluated one by one.
// The client plans with it, and the fragmenter's cost model asks it what a workload reads.

#include <cstddef>
#include <cstdint>
#include <memory_resource>
#include <vector>

#include "common/format/tag_structure.h"
#include "common/xpath/group_sets.h"
#include "common/xpath/outline.h"
#include "common/xpath/syntax.h"
#include "common/xpath/terms.h"

namespace fragcast::xpath {

/// Bits that say what a path is to a query.
struct Role {
  enum : std::uint8_t {
    needed = 1,     ///< Its nodes must be received. Other ancestors of needed nodes follow from labels.
    member = 2,     ///< Its nodes may be results, and their content is wanted.
    filtered = 4,   ///< A predicate is evaluated on its nodes.
    tested = 8,     ///< A predicate reads its nodes.
    guarded = 16,   ///< What its subtree yields depends on a reduction over that subtree: see Probe.
    atomic = 32,    ///< The needed nodes of its subtree must be in memory together: it is a scope.
    counted = 64,   ///< Positions are counted across its subtree, so that must be read in order.
    sliding = 128,  ///< Its children look at their nearest siblings, so a few must be in memory together.
  };
};

/// A reduction that can run over a subtree too large to hold, as a query of its own. With its value in
/// hand, the subtree's root can be judged without its content.
struct Probe {
  Term term;
  GroupSet at;  ///< The groups of the nodes that it may be asked of.
};

/// A step that selects among the nearest `reach` siblings.
struct SiblingStep {
  const Step* step = nullptr;
  std::size_t reach = 1;
  GroupSet parents;
  GroupSet children;  ///< Its contexts and its candidates.
};

struct Analysis {
  explicit Analysis(std::size_t groups, std::pmr::memory_resource* memory)
      : roles(groups, memory),
        read_again(groups, false, memory),
        probes(memory),
        joins(memory),
        sibling_steps(memory) {}

  std::pmr::vector<std::uint8_t> roles;  ///< By group.
  /// A long member that holds one of these must be read again after it has been passed on: the nodes that are
  /// counted, or are contexts of the carried step, for a higher ancestor than the parent; and the elements
  /// whose namespace nodes are members.
  GroupSet read_again;
  std::pmr::vector<Probe> probes;
  /// The terms, of the reductions `keys`, `id_holders` and `id_targets`, that its values are looked up in.
  std::pmr::vector<Term> joins;
  std::pmr::vector<SiblingStep> sibling_steps;
  /// A lateral step whose contexts are carried from piece to piece, so that nothing is held for it.
  const Step* carried_step = nullptr;
  std::size_t language_bytes = 0;  ///< How much of an xml:lang matters.
  bool uses_names = false;
  bool uses_ids = false;      ///< Selects elements by their IDs as they pass.
  bool inherits = false;      ///< Reads the declarations, xml:lang or IDs of open elements.
  bool holds_values = false;  ///< Takes some node's whole string value.
  /// Every node of a member group is a member, none lies within another, and nothing else is needed.
  bool is_direct = false;
};

/// Where a term is evaluated.
struct Contexts {
  std::uint32_t group = 0;           ///< Of the context node.
  const GroupSet* nested = nullptr;  ///< Of further context nodes within it.
  /// The values of the absolute paths have been worked out, so nothing is needed for them.
  bool knows_document = false;
};

/// `first_test` is that of the term's query. A term whose expression is a row or no node-set is a query's
/// whole answer, and its reduction is ignored.
Analysis analyze(const Term& term, const Contexts& contexts, const Outline& outline, const Symbols& symbols,
                 std::uint32_t first_test, std::pmr::memory_resource* memory);
inline Analysis analyze(const Term& term, std::uint32_t context, const Outline& outline,
                        const Symbols& symbols, std::uint32_t first_test, std::pmr::memory_resource* memory) {
  return analyze(term, Contexts{context}, outline, symbols, first_test, memory);
}

/// One group for each tsid.
Outline outline_of(const TagStructure& structure, Symbols& symbols);

/// The Role bits of each tsid, for a client that prints the query's results as XML.
std::vector<std::uint8_t> roles_in(const TagStructure& structure, const Query& query);

}  // namespace fragcast::xpath
