// The part of scalars.h that deals with strings.

#include <algorithm>
#include <limits>

#include "common/text.h"
#include "common/xpath/scalars.h"

namespace fragcast::xpath {
namespace {

/// The text without its first `count` characters. The count is a whole number, or infinite.
std::string_view skip(std::string_view text, double count) {
  std::size_t left = static_cast<std::size_t>(std::clamp(count, 0.0, static_cast<double>(text.size())));
  std::size_t at = 0;
  for (; left > 0 && at < text.size(); --left) at += character_at(text, at).size();
  return text.substr(at);
}

}  // namespace

std::size_t string_length(std::string_view text) {
  return static_cast<std::size_t>(std::count_if(text.begin(), text.end(), starts_character));
}

std::string_view substring(std::string_view text, double start, std::optional<double> length) {
  const double first = round(start);
  const double end = length ? first + round(*length) : std::numeric_limits<double>::infinity();
  const bool selects = first < end;  // Not so if either is NaN.
  if (!selects) return {};
  const std::string_view tail = skip(text, first - 1);
  if (!length) return tail;
  return tail.substr(0, tail.size() - skip(tail, end - std::max(first, 1.0)).size());
}

std::string_view substring_before(std::string_view text, std::string_view mark) {
  const std::size_t at = text.find(mark);
  return at == std::string_view::npos ? std::string_view{} : text.substr(0, at);
}

std::string_view substring_after(std::string_view text, std::string_view mark) {
  const std::size_t at = text.find(mark);
  return at == std::string_view::npos ? std::string_view{} : text.substr(at + mark.size());
}

void append_normalized(std::pmr::string& out, std::string_view text) {
  const std::size_t start = out.size();
  bool after_space = false;
  for (const char c : text) {
    if (!is_space(c)) {
      if (after_space && out.size() > start) out += ' ';
      out += c;
    }
    after_space = is_space(c);
  }
}

void append_translated(std::pmr::string& out, std::string_view text, std::string_view from,
                       std::string_view to) {
  for (std::size_t at = 0; at < text.size();) {
    const std::string_view character = character_at(text, at);
    at += character.size();
    // In UTF-8 a whole character is never found inside another.
    const std::size_t found = from.find(character);
    if (found == std::string_view::npos) {
      out += character;
    } else {
      out += character_at(skip(to, static_cast<double>(string_length(from.substr(0, found)))), 0);
    }
  }
}

bool is_language(std::string_view declared, std::string_view wanted) {
  if (declared.size() < wanted.size()) return false;
  if (declared.size() > wanted.size() && declared[wanted.size()] != '-') return false;
  return std::equal(wanted.begin(), wanted.end(), declared.begin(),
                    [](char left, char right) { return ascii_lower(left) == ascii_lower(right); });
}

}  // namespace fragcast::xpath
