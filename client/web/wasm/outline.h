#pragma once

#include <string_view>

namespace fragcast::web {

/// If the message is a sound frame of the tag structure, gives each of its paths to host::path().
void tell_paths(std::string_view message);

}  // namespace fragcast::web
