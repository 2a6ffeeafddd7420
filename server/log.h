#pragma once

#include <string_view>

namespace fragcast {

/// Writes one line to standard error, after the time in UTC. Any thread may call it.
void log_line(std::string_view text);

}  // namespace fragcast
