#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "fragmenter/collection/integration.h"
#include "fragmenter/pack_options.h"

namespace fragcast {

/// Why the nodes of a path do not stay in their parent's fragment.
enum class Reason : std::uint8_t {
  none,
  root,
  size,
  workload,
  selectivity,
  siblings,
  repeating,
  frequency,
  declaration,
  custom,
};

std::string_view describe(Reason reason);

/// Both by tsid. Kinds have no gaps, and the document is alone in kind 0.
struct Plan {
  std::vector<Placement> placements;
  std::vector<Reason> reasons;
};

/// Keeps the `earlier` plan, unless that is empty or has become clearly worse than a new one. A path that has
/// kind 0 in it is new.
Plan make_plan(const Survey& survey, const std::vector<Match>& matches, const Workload& workload,
               Plan earlier, const PackOptions& options);

}  // namespace fragcast
