#pragma once

// A version inherits its plan and dictionary from the one before. The state file carries them over a restart,
// so that the same content makes the same version again. No failure here stops a server.

#include <optional>
#include <string>
#include <vector>

#include "common/format/pack.h"

namespace fragcast {

/// A path in the user's cache folder that stands for these inputs and endpoints. Empty if there is no such
/// folder.
std::string default_state_file(const std::vector<std::string>& inputs,
                               const std::vector<std::string>& endpoints);

/// What serves as PackOptions::earlier. Nothing if the file is absent or damaged.
std::optional<Pack> read_state(const std::string& path);
void write_state(const Pack& pack, const std::string& path);

}  // namespace fragcast
