#pragma once

#include <string>
#include <string_view>

#include "common/file.h"

namespace fragcast {

/// Makes the file of that name below the folder, with the folders between. A name that would lead outside,
/// by itself or through a link, is refused.
File create_below(const std::string& folder, std::string_view name);

}  // namespace fragcast
