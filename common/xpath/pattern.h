#pragma once

// The patterns of XPath 2.0 (Functions and Operators, 7.6.1), taken apart for regex.h.

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "common/xpath/characters.h"

namespace fragcast::xpath {

/// What one character of the text may be.
struct CharacterSet {
  std::vector<CodeRange> ranges;
  std::uint32_t categories = 0;  ///< A bit for each of kCategories.
  bool is_negated = false;
  std::vector<CharacterSet> subtracted;  ///< At most one, taken away after the negation.

  friend bool operator==(const CharacterSet&, const CharacterSet&) = default;
};

/// Stands for the next of a pattern's sets.
inline constexpr char kSetMark = '_';

struct Pattern {
  std::string shape;  ///< In RE2's syntax, with kSetMark for each set. RE2 checks how it fits together.
  std::vector<CharacterSet> sets;
};

/// Applies the flags s, x and q. Throws Failure::usage.
Pattern parse_pattern(std::string_view text, std::string_view flags);

/// Throws Failure::usage: "the pattern of matches() `cause`".
[[noreturn]] void refuse_pattern(const std::string& cause);

}  // namespace fragcast::xpath
