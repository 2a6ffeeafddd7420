#pragma once

#include <span>

#include "tools/pack_query/join/join.h"
#include "tools/pack_query/join/pair_plan.h"

namespace fragcast::indexes {

/// Joins the subpaths by binary structural joins, each feeding the next. It holds cursors and stacks only.
void join_pairs(const Pattern& pattern, std::span<const Subpath> subpaths, Sources& sources,
                const Emit& emit);

}  // namespace fragcast::indexes
