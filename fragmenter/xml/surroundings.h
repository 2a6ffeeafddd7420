#pragma once

// What web servers and scripts put around a document, or in its place.

#include <cstddef>
#include <optional>
#include <set>
#include <string>
#include <string_view>

namespace fragcast::xml {

/// Anything longer before or after a document is more than a blemish.
inline constexpr std::size_t kLongestNotice = std::size_t{64} * 1024;

/// The size of the notice that a file starts with, such as a script's warning or HTTP headers: text and
/// simple HTML, before something that starts a document. It is 0 for all well-formed XML.
std::size_t notice_size(std::string_view head);

/// The local names by which more of a document can be told from something else.
struct TopNames {
  std::string root;
  std::set<std::string, std::less<>> children;
};

/// Whether all that follows the root may be left out: it is neither a second document, nor more of this one,
/// nor cut short.
bool is_trailer(std::string_view rest, const TopNames& names);

/// If a file starts as an HTML page that does not claim to be XHTML: its title, which may be empty.
std::optional<std::string> html_title(std::string_view head);

}  // namespace fragcast::xml
