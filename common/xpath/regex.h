#pragma once

#include <cstddef>
#include <memory>
#include <memory_resource>
#include <string_view>

namespace re2 {
class RE2;
}

namespace fragcast::xpath {

class Alphabet;

/// A pattern of matches(), run by RE2 in time linear in the text and in bounded memory. Threads may share
/// one.
class Regex {
 public:
  /// Throws Failure::usage for a pattern or a flag that it cannot take.
  Regex(std::string_view pattern, std::string_view flags);
  ~Regex();

  /// Whether some part of the text matches. A pattern with categories, such as \w, copies the text to
  /// `memory`.
  [[nodiscard]] bool is_found_in(std::string_view text, std::pmr::memory_resource* memory) const;
  /// The most heap that it occupies, also during a search.
  [[nodiscard]] std::size_t footprint() const;

 private:
  std::unique_ptr<Alphabet> alphabet_;
  std::unique_ptr<re2::RE2> compiled_;
};

}  // namespace fragcast::xpath
