#include "common/glob.h"

#include <array>
#include <optional>
#include <utility>

#include "common/text.h"

namespace fragcast {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kNone = std::string_view::npos;

/// Each class as pairs of a range's first and last character.
constexpr std::array<std::pair<std::string_view, std::string_view>, 12> kClasses{{
    {"[:alnum:]", "09AZaz"},
    {"[:alpha:]", "AZaz"},
    {"[:blank:]", "\t\t  "},
    {"[:cntrl:]", "\0\x1f\x7f\x7f"sv},
    {"[:digit:]", "09"},
    {"[:graph:]", "!~"},
    {"[:lower:]", "az"},
    {"[:print:]", " ~"},
    {"[:punct:]", "!/:@[`{~"},
    {"[:space:]", "\t\r  "},
    {"[:upper:]", "AZ"},
    {"[:xdigit:]", "09AFaf"},
}};

std::string_view take_character(std::string_view& text) {
  const std::string_view character = character_at(text, 0);
  text.remove_prefix(character.size());
  return character;
}

/// Literal ::= '\'? Character
std::string_view take_literal(std::string_view& pattern) {
  if (pattern.size() > 1 && pattern.front() == '\\') pattern.remove_prefix(1);
  return take_character(pattern);
}

/// Member ::= Class | Literal ('-' Literal)?. UTF-8 sorts as its code points do.
bool take_member(std::string_view& pattern, std::string_view character) {
  for (const auto& [name, ranges] : kClasses) {
    if (!pattern.starts_with(name)) continue;
    pattern.remove_prefix(name.size());
    for (std::size_t at = 0; at < ranges.size(); at += 2) {
      if (ranges.substr(at, 1) <= character && character <= ranges.substr(at + 1, 1)) return true;
    }
    return false;
  }
  const std::string_view first = take_literal(pattern);
  if (pattern.size() < 2 || pattern[0] != '-' || pattern[1] == ']') return character == first;
  pattern.remove_prefix(1);
  const std::string_view last = take_literal(pattern);
  return first <= character && character <= last;
}

/// Set ::= '[' ('!' | '^')? Member+ ']'. Takes nothing if the set is never closed.
std::optional<bool> take_set(std::string_view& pattern, std::string_view character) {
  std::string_view rest = pattern.substr(1);
  const bool is_negated = rest.starts_with('!') || rest.starts_with('^');
  if (is_negated) rest.remove_prefix(1);
  bool holds = false;
  while (!rest.empty()) {
    holds = take_member(rest, character) || holds;
    if (rest.starts_with(']')) {
      pattern = rest.substr(1);
      return holds != is_negated;
    }
  }
  return std::nullopt;
}

/// Takes the pattern's next item, which is no star, and says whether the character matches it.
bool take_item(std::string_view& pattern, std::string_view character) {
  if (pattern.starts_with('?')) return !take_character(pattern).empty();
  if (pattern.starts_with('[')) {
    if (const std::optional<bool> holds = take_set(pattern, character)) return *holds;
  }
  return take_literal(pattern) == character;
}

}  // namespace

bool matches_glob(std::string_view pattern, std::string_view name) {
  // Only the latest star need ever take more: it can make up for whatever an earlier one might have taken.
  std::optional<std::string_view> after_star;
  std::string_view not_starred;
  while (!name.empty()) {
    if (pattern.starts_with('*')) {
      pattern.remove_prefix(1);
      after_star = pattern;
      not_starred = name;
    } else if (!take_item(pattern, take_character(name))) {
      if (!after_star) return false;
      take_character(not_starred);
      pattern = *after_star;
      name = not_starred;
    }
  }
  return pattern.find_first_not_of('*') == kNone;
}

}  // namespace fragcast
