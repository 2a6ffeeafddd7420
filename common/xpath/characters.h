#pragma once

// Unicode's characters, whatever the locale.

#include <array>
#include <cstddef>
#include <memory_resource>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace fragcast::xpath {

struct CodeRange {
  char32_t first;
  char32_t last;

  friend bool operator==(CodeRange, CodeRange) = default;
};

inline constexpr char32_t kLastCode = 0x10FFFF;

// XML's NameStartChar without the colon, and what NameChar adds to it.
inline constexpr std::array<CodeRange, 15> kNameStart = {{{'A', 'Z'},
                                                          {'_', '_'},
                                                          {'a', 'z'},
                                                          {0xC0, 0xD6},
                                                          {0xD8, 0xF6},
                                                          {0xF8, 0x2FF},
                                                          {0x370, 0x37D},
                                                          {0x37F, 0x1FFF},
                                                          {0x200C, 0x200D},
                                                          {0x2070, 0x218F},
                                                          {0x2C00, 0x2FEF},
                                                          {0x3001, 0xD7FF},
                                                          {0xF900, 0xFDCF},
                                                          {0xFDF0, 0xFFFD},
                                                          {0x10000, 0xEFFFF}}};
inline constexpr std::array<CodeRange, 5> kNameRest = {
    {{'-', '.'}, {'0', '9'}, {0xB7, 0xB7}, {0x300, 0x36F}, {0x203F, 0x2040}}};

/// The ranges must be in order.
bool is_in(std::span<const CodeRange> ranges, char32_t code);

/// The code point of one character's bytes, if they are UTF-8.
std::optional<char32_t> decode(std::string_view bytes);
void append_encoded(std::pmr::string& out, char32_t code);

/// Unicode's full case mappings, for no language in particular: ß becomes SS, and Σ at the end of a word ς.
void append_lower_case(std::pmr::string& out, std::string_view text);
void append_upper_case(std::pmr::string& out, std::string_view text);

/// Adds the characters that differ from one in the ranges only by case.
void add_case_variants(std::vector<CodeRange>& ranges);

/// Unicode's general categories.
inline constexpr std::array<std::string_view, 30> kCategories = {
    "Cc", "Cf", "Cn", "Co", "Cs", "Ll", "Lm", "Lo", "Lt", "Lu", "Mc", "Me", "Mn", "Nd", "Nl",
    "No", "Pc", "Pd", "Pe", "Pf", "Pi", "Po", "Ps", "Sc", "Sk", "Sm", "So", "Zl", "Zp", "Zs"};
/// Its place in kCategories.
std::size_t category_of(char32_t code);

/// The block of the Basic Multilingual Plane whose name, without its spaces, is this: "BasicLatin".
std::optional<CodeRange> unicode_block(std::string_view name);

}  // namespace fragcast::xpath
