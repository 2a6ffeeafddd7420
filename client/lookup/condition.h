#pragma once

// What must be in a node's subtree for a predicate to hold of it. A condition only ever asks for records to
// be present, so a node that fails it fails the predicate also when any part of its subtree is left out.

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory_resource>
#include <optional>
#include <vector>

#include "client/lookup/value_filter.h"
#include "common/xpath/group_sets.h"
#include "common/xpath/syntax.h"

namespace fragcast::lookup {

/// A part of the document that holds the whole subtrees of some nodes, by its number in a Plan.
using Region = std::uint8_t;
inline constexpr Region kEverywhere = 0;

/// Where the nodes of a node-set can be.
struct Place {
  xpath::GroupSet paths;
  Region region = kEverywhere;
};

/// One query over a tag structure in which each path is a group of its own.
struct Scope {
  const xpath::Outline& outline;
  const xpath::Symbols& symbols;
  const xpath::GroupSets& sets;
  std::uint32_t first_test;
  std::pmr::memory_resource* memory;

  /// The paths that the step may lead to, whatever its predicates.
  [[nodiscard]] xpath::GroupSet follow(const xpath::Step& step, const xpath::GroupSet& from) const {
    return sets.passing(sets.along(step.axis, from), symbols, first_test + step.id);
  }
  /// Of the labels of the path's nodes.
  [[nodiscard]] std::size_t depth(Tsid path) const;
};

/// A path whose records can make a node a candidate.
struct Key {
  enum class Use : std::uint8_t {
    value,     ///< If the value passes the filter, or the record is irregular (see ValueSummary).
    presence,  ///< Whatever it holds.
  };

  Tsid path = 0;
  std::uint16_t depth = 0;  ///< The candidate is the record's ancestor-or-self at this depth.
  Use use = Use::value;

  friend bool operator==(const Key&, const Key&) = default;
};

/// The other side of a join: the nodes whose values become a filter.
struct JoinSide {
  std::pmr::vector<Key> keys;
  Region region = kEverywhere;
  /// An empty element has no record with a value, so it cannot be looked up.
  bool meets_elements = false;
};

/// Some record of one of the keys makes the node a candidate.
struct Atom {
  const xpath::Expr* source = nullptr;
  std::pmr::vector<Key> keys;  ///< Sorted by path, each path once.
  ValueFilter filter;
  std::optional<JoinSide> join;  ///< Fills the filter.
  bool is_one_record = false;    ///< No candidate has two records of the keys.
};

struct Condition {
  std::optional<Atom> atom;  ///< Otherwise it is made of its parts.
  bool needs_all = true;
  std::pmr::vector<Condition> parts;
};

/// Says where the nodes of an expression that is the same in every context can be.
using Locate = std::function<Place(const xpath::Expr&)>;

/// The condition for all of the predicates to hold of a node at one of the paths, or nothing if they say too
/// little. None of them may be positional.
std::optional<Condition> condition_of(std::span<const xpath::Expr> predicates, const xpath::GroupSet& paths,
                                      const Scope& scope, const Locate& locate);

/// The condition for an element to be a result of this call of id(), if the ids are constant.
std::optional<Condition> condition_of_ids(const xpath::Expr& call, const Scope& scope);

}  // namespace fragcast::lookup
