#pragma once

#include <string>
#include <vector>

#include "common/manifest.h"
#include "common/pack.h"
#include "fragmenter/documents.h"
#include "fragmenter/pack_options.h"

namespace fragcast {

/// Reads the files and folders ("-" is standard input), plans, and writes all frames and the packer's own
/// sections. The caller may add sections, and then calls `writer.finish()`. The same input and options give
/// the same bytes. Bad input throws Failure::input.
Manifest pack_documents(const std::vector<std::string>& inputs, const PackOptions& options,
                        PackWriter& writer);

}  // namespace fragcast
