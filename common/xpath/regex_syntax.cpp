// The part of regex.h that translates XPath's patterns into RE2's.

#include <algorithm>
#include <array>
#include <charconv>
#include <optional>
#include <vector>

#include <re2/re2.h>

#include "common/error.h"
#include "common/text.h"
#include "common/xpath/characters.h"
#include "common/xpath/regex.h"
#include "common/xpath/scalars.h"

namespace fragcast::xpath {
namespace {

[[noreturn]] void fail(const std::string& cause) {
  throw Error(Failure::usage, "the pattern of matches() " + cause);
}

std::string escaped(char32_t code) {
  std::array<char, 8> digits{};
  char* const end = std::to_chars(digits.data(), digits.data() + digits.size(), std::uint32_t{code}, 16).ptr;
  return "\\x{" + std::string(digits.data(), end) + "}";
}

/// The ranges, or all characters but those, as they stand between brackets.
std::string members(std::vector<CodeRange> ranges, bool is_complement = false) {
  std::sort(ranges.begin(), ranges.end(), [](CodeRange a, CodeRange b) { return a.first < b.first; });
  std::string out;
  const auto add = [&out](char32_t first, char32_t last) { out += escaped(first) + "-" + escaped(last); };
  char32_t next = 0;
  for (const CodeRange range : ranges) {
    if (!is_complement) add(range.first, range.last);
    if (is_complement && next < range.first) add(next, range.first - 1);
    next = range.last + 1;
  }
  if (is_complement) add(next, kLastCode);
  return out;
}

std::vector<CodeRange> name_characters(bool is_start) {
  std::vector<CodeRange> ranges(kNameStart.begin(), kNameStart.end());
  ranges.push_back({':', ':'});
  if (!is_start) ranges.insert(ranges.end(), kNameRest.begin(), kNameRest.end());
  return ranges;
}

/// RE2 cannot subtract one class from another, so it is asked about each character up to `last`.
std::string difference(const std::string& kept, const std::string& removed, char32_t last) {
  const RE2 is_kept(kept, RE2::Quiet);
  const RE2 is_removed(removed, RE2::Quiet);
  if (!is_kept.ok() || !is_removed.ok()) fail("is wrong: " + (is_kept.ok() ? is_removed : is_kept).error());
  std::vector<CodeRange> ranges;
  std::pmr::string character;
  for (char32_t code = 1; code <= last; ++code) {
    character.clear();
    append_encoded(character, code);
    if (!RE2::FullMatch(character.c_str(), is_kept) || RE2::FullMatch(character.c_str(), is_removed))
      continue;
    if (ranges.empty() || ranges.back().last + 1 != code) ranges.push_back({code, code});
    ranges.back().last = code;
  }
  return ranges.empty() ? "[^" + members({}, true) + "]" : "[" + members(ranges) + "]";
}

class Translator {
 public:
  Translator(std::string_view pattern, std::string_view flags) : rest_(pattern), flags_(flags) {
    if (flags.find_first_not_of("smixq") != std::string_view::npos)
      throw Error(Failure::usage,
                  "the flags of matches() are i, m, s, x and q, not '" + std::string(flags) + "'");
  }

  std::string translate() {
    std::string out = std::string(has_flag('i') ? "(?i)" : "") + (has_flag('m') ? "(?m)" : "");
    while (!rest_.empty()) out += has_flag('q') ? escaped(take()) : piece();
    return out;
  }

 private:
  /// RE2 checks how the pieces go together.
  std::string piece() {
    const char first = rest_.front();
    const char32_t code = take();
    if (has_flag('x') && is_space(first)) return "";
    if (first == '.') return has_flag('s') ? "(?s:.)" : "[^\\n\\r]";
    if (first == '[') return character_class();
    if (first == '{') return quantity();
    if (first == '(' && skip("?:")) return "(?:";
    if (first == '(' && skip("?"))
      fail("cannot have '(?': flags go in a third argument, such as \"i\", and not(matches(...)) excludes");
    if (std::string_view("()|?*+^$").find(first) != std::string_view::npos) return {first};
    if (first != '\\') return escaped(code);
    const std::optional<char32_t> single = single_escape();
    return single ? escaped(*single) : "(?-i:[" + class_escape() + "])";
  }

  // Quantity ::= '{' Digits (',' Digits?)? '}'
  std::string quantity() {
    std::string out = "{" + digits();
    const bool has_least = out.size() > 1;
    if (skip(",")) out += "," + digits();
    if (!has_least || !skip("}"))
      fail("has a '{' without a count such as {2} or {0,3}; write \\{ for the character");
    return out + "}";
  }

  /// RE2 takes a count with a leading zero for plain text.
  std::string digits() {
    std::string out;
    while (!rest_.empty() && (is_digit(rest_.front()) || (has_flag('x') && is_space(rest_.front())))) {
      const char next = static_cast<char>(take());
      if (is_digit(next)) out = (out == "0" ? "" : out) + next;
    }
    if (out.size() > 4) fail("repeats too much: the largest count is 1000");
    return out;
  }

  // CharClass ::= '[' '^'? (Char ('-' Char)? | ClassEscape)+ ('-' CharClass)? ']'
  std::string character_class() {
    const bool is_negated = skip("^");
    char32_t last = is_negated ? kLastCode : 0;
    std::string within;
    while (!rest_.starts_with(']') && !rest_.starts_with("-[")) {
      if (rest_.starts_with('['))
        fail("has a '[' within brackets; write \\[ for the character, and \\d for digits");
      const std::optional<char32_t> from = class_character();
      if (!from) {
        within += class_escape();
        last = kLastCode;
        continue;
      }
      const bool is_range = !rest_.starts_with("-]") && !rest_.starts_with("-[") && skip("-");
      const std::optional<char32_t> to = is_range ? class_character() : from;
      if (!to || *to < *from) fail("has a range that does not go up from one character to another");
      within += members({{*from, *to}});
      last = std::max(last, *to);
    }
    if (within.empty()) fail("has empty brackets; write \\] for the character");
    std::string out = (is_negated ? "[^" : "[") + within + "]";
    if (skip("-[")) {
      if (++subtractions_ > kMostSubtractions) fail("subtracts too many classes");
      out = difference(out, (has_flag('i') ? "(?i)" : "") + character_class(), last);
    }
    if (!skip("]")) fail("has a '[' without its ']'");
    return out;
  }

  /// Nothing if a ClassEscape is next, whose backslash it takes.
  std::optional<char32_t> class_character() {
    if (rest_.empty()) fail("has a '[' without its ']'");
    return skip("\\") ? single_escape() : take();
  }

  /// XPath lets only some punctuation be escaped, but the habit of writing \/ or \" does no harm.
  std::optional<char32_t> single_escape() {
    if (rest_.empty()) fail("ends with a backslash");
    if (skip("n")) return '\n';
    if (skip("r")) return '\r';
    if (skip("t")) return '\t';
    const char next = ascii_lower(rest_.front());
    if (is_digit(next)) fail("cannot have a back-reference such as \\1, since matching takes linear time");
    return next >= 'a' && next <= 'z' ? std::nullopt : std::optional(take());
  }

  // ClassEscape ::= '\' [sSiIcCdDwW] | '\' [pP] '{' (Category | 'Is' Block) '}'
  std::string class_escape() {
    const char letter = static_cast<char>(take());
    const bool is_complement = letter != ascii_lower(letter);
    switch (ascii_lower(letter)) {
      case 's':
        return members({{'\t', '\n'}, {'\r', '\r'}, {' ', ' '}}, is_complement);
      case 'i':
      case 'c':
        return members(name_characters(ascii_lower(letter) == 'i'), is_complement);
      case 'd':
        return is_complement ? R"(\P{Nd})" : R"(\p{Nd})";
      case 'w':
        return is_complement ? R"(\pP\pZ\pC)" : R"(\pL\pM\pN\pS)";
      case 'p':
        return property(is_complement);
      case 'b':
        fail("cannot have \\b in XPath; write (^|\\W) before a word and (\\W|$) after it");
      default:
        fail(std::string("has \\") + letter + ", which means nothing in XPath");
    }
  }

  std::string property(bool is_complement) {
    const std::size_t end = rest_.find('}');
    if (!rest_.starts_with('{') || end == std::string_view::npos)
      fail("needs a name after \\p, as in \\p{Lu}");
    const std::string name(rest_.substr(1, end - 1));
    rest_.remove_prefix(end + 1);
    if (!name.starts_with("Is")) return (is_complement ? "\\P{" : "\\p{") + name + "}";
    const std::optional<CodeRange> block = unicode_block(name.substr(2));
    if (!block) fail("names the unknown block '" + name + "'; write a range of characters instead");
    return members({*block}, is_complement);
  }

  char32_t take() {
    const std::string_view character = character_at(rest_, 0);
    const std::optional<char32_t> code = decode(character);
    if (!code) fail("is not valid UTF-8");
    rest_.remove_prefix(character.size());
    return *code;
  }

  bool skip(std::string_view text) {
    if (!rest_.starts_with(text)) return false;
    rest_.remove_prefix(text.size());
    return true;
  }

  [[nodiscard]] bool has_flag(char flag) const { return flags_.find(flag) != std::string_view::npos; }

  /// Each takes time and stack.
  static constexpr int kMostSubtractions = 8;

  std::string_view rest_;
  std::string_view flags_;
  int subtractions_ = 0;
};

}  // namespace

std::string to_re2_syntax(std::string_view pattern, std::string_view flags) {
  return Translator(pattern, flags).translate();
}

}  // namespace fragcast::xpath
