#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory_resource>
#include <string>
#include <string_view>
#include <vector>

#include "common/xpath/pattern.h"

namespace fragcast::xpath {

/// Gives all the characters that a pattern cannot tell apart one letter, a small code point. Over UTF-8 each
/// \w takes RE2 some 100 KB, and it cannot subtract sets; over letters neither is a problem. A line feed is a
/// letter to itself and keeps its code, so that `^` and `$` find it.
class Alphabet {
 public:
  /// Replaces each set by the set of its letters.
  Alphabet(std::vector<CharacterSet>& sets, bool ignores_case);

  void append_letters(std::pmr::string& out, std::string_view text) const;
  [[nodiscard]] std::size_t footprint() const;

 private:
  [[nodiscard]] char32_t letter_of(char32_t code) const;

  /// Between two of these, whether a character is in a set depends on its category alone.
  std::vector<char32_t> starts_;
  std::vector<std::array<std::uint16_t, kCategories.size()>> letters_;  ///< By start and category.
  std::array<char16_t, 128> ascii_letters_{};
};

}  // namespace fragcast::xpath
