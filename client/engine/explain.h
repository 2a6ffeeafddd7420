#pragma once

// What --explain says, in the user's words.

#include <span>
#include <string>
#include <string_view>

#include "client/engine/engine.h"
#include "client/lookup/lookup.h"

namespace fragcast {

/// A line or two for each condition that was looked up.
std::string explain(std::span<const lookup::Finding> findings);

/// What each query reads and how much memory that takes, then `lookups`, then what is left to receive. The
/// engine must not have started. `kinds` is the body of the manifest's table.
std::string explain(const Request& request, const Head& head, std::string_view kinds, const Catalog& catalog,
                    const Engine& engine, const std::string& lookups);

}  // namespace fragcast
