#pragma once

// Characters of text that may not be valid UTF-8.

#include <cstddef>
#include <string>
#include <string_view>

namespace fragcast::xml {

inline constexpr std::size_t kLongestUtf8 = 4;

struct Character {
  static constexpr char32_t kInvalid = 0xffffffff;

  char32_t code;
  std::size_t size;  ///< Of an invalid one, the bytes that could have begun a character, and at least 1.
};

/// The first character of a text that is not empty. It also reads the three-byte form of a surrogate half.
constexpr Character first_character(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return {lead, 1};
  if (lead < 0xc2 || lead > 0xf4) return {Character::kInvalid, 1};
  const std::size_t size = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  char32_t code = lead & (0x7fU >> size);
  for (std::size_t at = 1; at < size; ++at) {
    if (at == text.size() || (text[at] & 0xc0) != 0x80) return {Character::kInvalid, at};
    code = code << 6U | (static_cast<unsigned char>(text[at]) & 0x3fU);
  }
  const bool is_shortest = size == 2 || code >= (size == 3 ? 0x800U : 0x10000U);
  return {is_shortest && code <= 0x10ffff ? code : Character::kInvalid, size};
}

inline void append_utf8(std::string& text, char32_t code) {
  const unsigned tail = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>(tail == 0 ? code : (0xff80U >> tail) | (code >> (6 * tail)));
  for (unsigned left = tail; left-- > 0;) text += static_cast<char>(0x80U | ((code >> (6 * left)) & 0x3fU));
}

constexpr bool is_surrogate(char32_t code) { return code >= 0xd800 && code <= 0xdfff; }

/// The production Char of XML 1.0.
constexpr bool is_xml_character(char32_t code) {
  if (code < ' ') return code == '\t' || code == '\n' || code == '\r';
  return !is_surrogate(code) && code != 0xfffe && code != 0xffff && code <= 0x10ffff;
}

/// The production NameStartChar.
constexpr bool starts_name(char32_t code) {
  const auto within = [code](char32_t first, char32_t last) { return code >= first && code <= last; };
  return within('a', 'z') || within('A', 'Z') || code == '_' || code == ':' ||
         (within(0xc0, 0x2ff) && code != 0xd7 && code != 0xf7) || (within(0x370, 0x1fff) && code != 0x37e) ||
         within(0x200c, 0x200d) || within(0x2070, 0x218f) || within(0x2c00, 0x2fef) ||
         within(0x3001, 0xd7ff) || within(0xf900, 0xfdcf) || within(0xfdf0, 0xfffd) ||
         within(0x10000, 0xeffff);
}

/// The Name that a text starts with, which may be empty.
constexpr std::string_view leading_name(std::string_view text) {
  std::size_t size = 0;
  while (size < text.size()) {
    const auto [code, bytes] = first_character(text.substr(size));
    const bool may_follow = (code >= '0' && code <= '9') || code == '-' || code == '.' || code == 0xb7 ||
                            (code >= 0x300 && code <= 0x36f) || code == 0x203f || code == 0x2040;
    if (!starts_name(code) && (size == 0 || !may_follow)) break;
    size += bytes;
  }
  return text.substr(0, size);
}

/// Bytes from a file or its name, fit for a message, JSON or XML: those that are no printable UTF-8 become
/// %XX.
std::string as_text(std::string_view bytes);

}  // namespace fragcast::xml
