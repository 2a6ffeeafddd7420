#include "common/xpath/characters.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "common/text.h"

namespace fragcast::xpath {
namespace {

/// Every `stride`th character from `first` to `last` maps to the one `distance` further on.
struct CaseRun {
  char32_t first;
  char32_t last;
  std::uint32_t stride;
  std::int32_t distance;
};

/// A character that maps to two or three.
struct CaseExpansion {
  char16_t last;
  std::array<char16_t, 3> codes;
};

#include "common/xpath/unicode_tables.inc"

/// The first entry that does not end before the code.
template <typename Entries>
auto first_reaching(const Entries& entries, char32_t code) {
  return std::partition_point(entries.begin(), entries.end(),
                              [code](const auto& each) { return each.last < code; });
}

void append_mapped(std::pmr::string& out, std::string_view character, std::span<const CaseRun> runs,
                   std::span<const CaseExpansion> expansions) {
  const char32_t code = decode(character).value_or(0);
  if (const auto found = first_reaching(expansions, code); found != expansions.end() && found->last == code) {
    for (const char16_t each : found->codes) {
      if (each != 0) append_encoded(out, each);
    }
  } else if (const auto run = first_reaching(runs, code);
             run != runs.end() && run->first <= code && (code - run->first) % run->stride == 0) {
    append_encoded(out, code + static_cast<char32_t>(run->distance));
  } else {
    out += character;
  }
}

/// Whether the nearest character that is not case-ignorable, before the byte `at` or from it on, is cased.
bool has_cased_neighbour(std::string_view text, std::size_t at, bool looks_back) {
  while (looks_back ? at > 0 : at < text.size()) {
    if (looks_back) {
      for (--at; at > 0 && !starts_character(text[at]);) --at;
    }
    const std::string_view character = character_at(text, at);
    const char32_t code = decode(character).value_or(0);
    if (!is_in(kCaseIgnorable, code)) return is_in(kCased, code);
    if (!looks_back) at += character.size();
  }
  return false;
}

bool is_ascii(char byte) { return static_cast<unsigned char>(byte) < 0x80; }

}  // namespace

bool is_in(std::span<const CodeRange> ranges, char32_t code) {
  const auto found = first_reaching(ranges, code);
  return found != ranges.end() && found->first <= code;
}

std::optional<char32_t> decode(std::string_view bytes) {
  constexpr std::array<CodeRange, 4> kLeads = {{{0, 0x7F}, {0xC0, 0xDF}, {0xE0, 0xEF}, {0xF0, 0xF7}}};
  constexpr std::array<char32_t, 4> kLeast = {0, 0x80, 0x800, 0x10000};
  if (bytes.empty() || bytes.size() > kLeads.size()) return std::nullopt;
  const CodeRange lead = kLeads[bytes.size() - 1];
  char32_t code = static_cast<unsigned char>(bytes.front());
  if (code < lead.first || code > lead.last) return std::nullopt;
  code -= lead.first;
  for (const char byte : bytes.substr(1)) code = code << 6U | (static_cast<unsigned char>(byte) & 0x3FU);
  if (code < kLeast[bytes.size() - 1] || code > kLastCode || (code >= 0xD800 && code <= 0xDFFF))
    return std::nullopt;
  return code;
}

void append_encoded(std::pmr::string& out, char32_t code) {
  constexpr std::array<unsigned, 4> kLeads = {0, 0xC0, 0xE0, 0xF0};
  unsigned more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  out += static_cast<char>(kLeads[more] | code >> (6 * more));
  while (more-- > 0) out += static_cast<char>(0x80U | (code >> (6 * more) & 0x3FU));
}

void append_lower_case(std::pmr::string& out, std::string_view text) {
  out.reserve(out.size() + text.size());
  for (std::size_t at = 0; at < text.size();) {
    if (is_ascii(text[at])) {
      out += ascii_lower(text[at++]);
      continue;
    }
    const std::string_view character = character_at(text, at);
    if (character == "Σ" && has_cased_neighbour(text, at, true) &&
        !has_cased_neighbour(text, at + character.size(), false)) {
      out += "ς";
    } else {
      append_mapped(out, character, kLowerRuns, kLowerExpansions);
    }
    at += character.size();
  }
}

void append_upper_case(std::pmr::string& out, std::string_view text) {
  out.reserve(out.size() + text.size());
  for (std::size_t at = 0; at < text.size();) {
    if (const char byte = text[at]; is_ascii(byte)) {
      out += byte >= 'a' && byte <= 'z' ? static_cast<char>(byte - 'a' + 'A') : byte;
      ++at;
      continue;
    }
    const std::string_view character = character_at(text, at);
    append_mapped(out, character, kUpperRuns, kUpperExpansions);
    at += character.size();
  }
}

void add_case_variants(std::vector<CodeRange>& ranges) {
  const auto has = [&ranges](char32_t code) {
    return std::any_of(ranges.begin(), ranges.end(),
                       [code](CodeRange range) { return range.first <= code && code <= range.last; });
  };
  // A second round leads from σ over Σ to ς.
  for (const std::span<const CaseRun> runs :
       std::array<std::span<const CaseRun>, 4>{kLowerRuns, kUpperRuns, kLowerRuns, kUpperRuns}) {
    for (const CaseRun& run : runs) {
      for (char32_t code = run.first; code <= run.last; code += run.stride) {
        const char32_t other = code + static_cast<char32_t>(run.distance);
        if (has(code) == has(other)) continue;
        const char32_t missing = has(code) ? other : code;
        if (ranges.back().last + 1 != missing) ranges.push_back({missing, missing});
        ranges.back().last = missing;
      }
    }
  }
}

std::size_t category_of(char32_t code) {
  constexpr std::uint32_t kMask =
      0xFF;  // An entry is the code at which a category starts, and then that in a byte.
  return *(std::upper_bound(kCategoryStarts.begin(), kCategoryStarts.end(), code << 8U | kMask) - 1) & kMask;
}

std::optional<CodeRange> unicode_block(std::string_view name) {
  std::string_view names = kBlockNames;
  for (const CodeRange block : kBlocks) {
    const std::size_t end = names.find(' ');
    if (names.substr(0, end) == name) return block;
    names.remove_prefix(end + 1);
  }
  return std::nullopt;
}

}  // namespace fragcast::xpath
