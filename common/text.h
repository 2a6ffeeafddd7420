#pragma once

// Small helpers for the text of messages and options.

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace fragcast {

/// Whether the byte starts a character of UTF-8.
constexpr bool starts_character(char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) != 0x80U; }

/// The bytes of the character that starts at the byte `at`; none at the end of the text.
constexpr std::string_view character_at(std::string_view text, std::size_t at) {
  std::size_t end = at + 1;
  while (end < text.size() && !starts_character(text[end])) ++end;
  return text.substr(at, end - at);
}

constexpr char ascii_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

/// The fewest insertions, deletions, replacements and swaps of neighbours that turn one text into the
/// other, byte by byte and ignoring ASCII case.
std::size_t edit_distance(std::string_view from, std::string_view to);

/// The first of `names` that is nearest to `word`, or nothing if there are none. Borrows from `names`.
template <typename Names>
std::string_view nearest_name(std::string_view word, const Names& names) {
  std::string_view nearest;
  std::size_t least = SIZE_MAX;
  for (const std::string_view name : names) {
    const std::size_t distance = edit_distance(word, name);
    if (distance < least) {
      least = distance;
      nearest = name;
    }
  }
  return nearest;
}

/// "4096", "20K", "1.5M" or "2GiB", in powers of 1024. Nothing if it is no size, or too large.
std::optional<std::uint64_t> parse_size(std::string_view text);

/// For reading: "512 B", "1.5 MiB", "117 MiB".
std::string format_size(std::uint64_t bytes);

/// For typing: "512", "300K", "2M". Rounds up to whole K, so parse_size() gives at least `bytes` back.
std::string format_size_up(std::uint64_t bytes);

}  // namespace fragcast
