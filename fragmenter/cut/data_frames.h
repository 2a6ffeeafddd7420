#pragma once

#include <span>

#include "common/format/manifest.h"
#include "fragmenter/cut/codings.h"
#include "fragmenter/directory/directory_builder.h"

namespace fragcast {

/// The second pass: cuts the spool, and compresses the bodies into frames of the head's version. Fills in the
/// manifest's kinds, and the head's `max_body`, and tells the directory of each frame.
void make_data_frames(const Survey& survey, std::span<const Placement> placements, const Codings& codings,
                      const PackOptions& options, Manifest& manifest, DirectoryBuilder& directory,
                      const EmitFrame& emit);

}  // namespace fragcast
