#pragma once

#include <optional>
#include <string_view>

namespace fragcast::xml {

/// The character of one of HTML 4's entities. libxml2's own table is deprecated, and not in every build.
std::optional<char32_t> html_entity(std::string_view name);

}  // namespace fragcast::xml
