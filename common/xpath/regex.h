#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

namespace re2 {
class RE2;
}

namespace fragcast::xpath {

/// A pattern of matches(), run by RE2 in time linear in the text and in bounded memory. Threads may share
/// one.
class Regex {
 public:
  /// Throws Failure::usage for a pattern or a flag that it cannot take.
  Regex(std::string_view pattern, std::string_view flags);
  ~Regex();

  /// Whether some part of the text matches.
  [[nodiscard]] bool is_found_in(std::string_view text) const;
  /// The most heap that it occupies, also during a search.
  [[nodiscard]] std::size_t footprint() const;

 private:
  std::unique_ptr<re2::RE2> compiled_;
};

/// Writes a pattern of XPath 2.0 (Functions and Operators, 7.6.1) in RE2's syntax, the flags included.
std::string to_re2_syntax(std::string_view pattern, std::string_view flags);

}  // namespace fragcast::xpath
