#pragma once

#include <span>
#include <vector>

#include "common/format/manifest.h"
#include "fragmenter/directory/profile.h"

namespace fragcast {

/// About how large the buckets of a path's index are, together.
double index_size(const Profile& profile, const KindInfo& kind);

/// By candidate: what saves a lookup enough for its bytes. docs/planning.md has the rules. Choosing again,
/// with the outcome as the candidates' `earlier`, gives the same outcome.
std::vector<LookupAids> choose_aids(std::span<const Candidate> candidates, std::span<const Profile> profiles,
                                    std::span<const KindInfo> kinds, const PackOptions& options);

}  // namespace fragcast
