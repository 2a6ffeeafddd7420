#pragma once

#include <cstdint>
#include <memory_resource>

#include "client/views/recorder.h"
#include "client/views/view_file.h"
#include "common/format/compression.h"

namespace fragcast::views {

/// Appends a recording to the file as data frames in document order, and gives their number.
std::uint32_t write_frames(Recording& recording, const StoredManifest& manifest, Decompressor& decompressor,
                           std::pmr::memory_resource* memory, File& file);

}  // namespace fragcast::views
