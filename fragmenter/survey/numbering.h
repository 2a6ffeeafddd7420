#pragma once

// Frames hold tsids, so a path that changes its number changes every frame that it is in. Numbered as they
// are first met, all paths could change with the first record.

#include <vector>

#include "common/format/manifest.h"
#include "fragmenter/survey/survey.h"

namespace fragcast {

/// Numbers the paths by name, the rare ones last, since those come and go. A small input keeps the order of
/// appearance, which is easier to read.
void number_by_name(Survey& survey);

/// Gives the paths the tsids of an earlier version, as far as it can; new ones come last. A common path that
/// is gone stays, without nodes, to hold its place. Returns each path's earlier tsid or kNoPath; or nothing,
/// having changed nothing, if too much is gone.
std::vector<Tsid> number_as_before(Survey& survey, const Manifest& earlier);

}  // namespace fragcast
