#pragma once

#include <string>

#include "common/format/pack.h"

namespace fragcast {

/// Why the next version looks like an error page or an emptied feed, beside the one on air. Empty if it does
/// not.
std::string surprise_in(const Pack& next, const Pack& on_air);

}  // namespace fragcast
