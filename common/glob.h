#pragma once

#include <string_view>

namespace fragcast {

/// Whether `name` matches a pattern of `*`, `?`, `[a-z]`, `[!a-z]`, `[[:digit:]]` and `\`. Both are UTF-8.
/// Unlike fnmatch(3), it means the same in every locale: `?` is one character, a range goes by code points,
/// and the classes are ASCII's. `*` also matches `/`. Allocates nothing.
bool matches_glob(std::string_view pattern, std::string_view name);

}  // namespace fragcast
