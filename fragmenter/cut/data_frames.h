#pragma once

#include <functional>
#include <span>
#include <string_view>

#include "common/format/manifest.h"
#include "fragmenter/cut/codings.h"

namespace fragcast {

using EmitFrame = std::function<void(std::string_view frame)>;

/// The second pass: cuts the spool, and compresses the bodies into frames of the head's version. Fills in the
/// manifest's kinds, and the head's `max_body`.
void make_data_frames(const Survey& survey, std::span<const Placement> placements, const Codings& codings,
                      const PackOptions& options, Manifest& manifest, const EmitFrame& emit);

}  // namespace fragcast
