#pragma once

// What the manifest says about how much memory a query's nodes will take. All are upper bounds.

#include <cstdint>
#include <memory_resource>
#include <span>
#include <vector>

#include "client/catalog/catalog.h"
#include "client/memory/cap_advice.h"
#include "common/xpath/analysis.h"

namespace fragcast {

/// By group: the bytes that a tree takes for all nodes of the group, with the needed nodes below them.
std::pmr::vector<float> needed_weights(const Catalog& catalog, std::span<const std::uint8_t> roles,
                                       std::pmr::memory_resource* memory);

/// The same for the heaviest single node among the groups that have one of the `role` bits.
double heaviest(const Catalog& catalog, std::span<const std::uint8_t> roles, unsigned role,
                std::pmr::memory_resource* memory);

/// The roles of the subtrees that bound what a query must hold at once: its scopes, and the guarded ones if
/// it takes a node's whole string value from them.
unsigned holding_roles(const xpath::Analysis& analysis);
/// Whether some group has one of those.
bool holds_scopes(const xpath::Analysis& analysis);

/// Adds the room that a query may need, to hold its subtrees and to evaluate them. Takes nothing of the cap.
void add_query_needs(const Catalog& catalog, const xpath::Term& query, std::uint32_t first_test,
                     Needs& needs);

}  // namespace fragcast
