#pragma once

// The paths whose values are measured while the frames are made, since they might be worth looking up.

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "fragmenter/directory/lookups.h"
#include "fragmenter/survey/survey.h"

namespace fragcast {

struct Candidate {
  Tsid path = 0;
  Kind kind = 0;
  LookupReason reason = LookupReason::measured;
  double likelihood = 1;             ///< That a query selects by it, beside the others.
  std::optional<LookupAids> forced;  ///< Whatever the measurements say.
  LookupAids earlier;                ///< What the version before had.
};

/// Sorted by path. `earlier` has this survey's tsids.
std::vector<Candidate> find_candidates(const Survey& survey, std::span<const Placement> placements,
                                       const Workload& workload, std::span<const Lookup> earlier,
                                       const PackOptions& options);

}  // namespace fragcast
