#pragma once

#include <string>
#include <string_view>

#include "client/engine/engine.h"
#include "client/lookup/lookup.h"

namespace fragcast {

/// For --explain: each query's kind and operators, then the topics and their share of the broadcast.
/// `kinds` is the body of the manifest's table of kinds.
std::string explain(const Request& request, const Head& head, std::string_view kinds, const Catalog& catalog,
                    const Engine& engine, const std::string& lookups);

/// The `lookups` of the above.
std::string explain(std::span<const lookup::Finding> findings);

}  // namespace fragcast
