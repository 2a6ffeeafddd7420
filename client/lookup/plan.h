#pragma once

#include <cstdint>
#include <memory_resource>
#include <optional>
#include <span>
#include <vector>

#include "client/catalog/catalog.h"
#include "client/lookup/condition.h"

namespace fragcast::lookup {

/// A bit for each Region.
using RegionSet = std::uint16_t;
constexpr RegionSet region_bit(std::size_t region) { return static_cast<RegionSet>(1U << region); }

/// Where in the document the queries read each path.
///
/// Invariant: let a document keep, of each path, at least the records within the regions of `readers`, and
/// lose any others. The queries then have the same answers on it. That is so because a region holds the whole
/// subtree of every node that passes its predicates, and a node that fails a Condition fails them whatever
/// is left of its subtree.
struct Plan {
  /// A region is made from an earlier one.
  struct Derivation {
    Region from = kEverywhere;
    std::optional<Condition> condition;  ///< The candidates within it; or else
    std::optional<Region> also;          ///< it and this one together; or else
    std::size_t depth = 0;               ///< the subtrees at this depth around it.
  };

  explicit Plan(std::pmr::memory_resource* memory) : regions(memory), readers(memory) {}

  std::pmr::vector<Derivation> regions;  ///< By Region; the first is the whole document.
  /// By tsid: 0 if the path is not needed, and only the bit of kEverywhere if all of it is.
  std::pmr::vector<RegionSet> readers;

  [[nodiscard]] bool is_limited(Tsid path) const { return readers[path] > region_bit(kEverywhere); }
};

/// Whether a query compares values in a predicate, so that a plan is likely to need the directory.
bool selects_by_value(std::span<const xpath::Query> queries);

/// `roles` are those of all the queries together, and each group of the catalog must be one path.
Plan make_plan(std::span<const xpath::Query> queries, const Catalog& catalog,
               std::span<const std::uint8_t> roles, std::pmr::memory_resource* memory);

}  // namespace fragcast::lookup
