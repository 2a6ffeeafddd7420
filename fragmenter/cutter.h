#pragma once

#include <functional>
#include <span>
#include <string_view>

#include "common/manifest.h"
#include "fragmenter/frame_queue.h"
#include "fragmenter/pack_options.h"
#include "fragmenter/spool.h"

namespace fragcast {

using EmitFrame = std::function<void(std::string_view frame)>;

/// The second pass: cuts the spool into the data frames that the manifest's paths, version and dictionary
/// call for. Fills in its kinds, one for each coding, and the head's `max_body`.
void cut_frames(const Spool& spool, std::span<const Coding> codings, const PackOptions& options,
                Manifest& manifest, const EmitFrame& emit);

}  // namespace fragcast
