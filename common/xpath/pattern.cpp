#include "common/xpath/pattern.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "common/error.h"
#include "common/text.h"
#include "common/xpath/scalars.h"

namespace fragcast::xpath {
namespace {

/// Adds the ranges, which do not overlap, or all characters but those.
void add_ranges(CharacterSet& set, std::vector<CodeRange> ranges, bool is_complement) {
  std::sort(ranges.begin(), ranges.end(), [](CodeRange a, CodeRange b) { return a.first < b.first; });
  char32_t next = 0;
  for (const CodeRange range : ranges) {
    if (!is_complement) set.ranges.push_back(range);
    if (is_complement && next < range.first) set.ranges.push_back({next, range.first - 1});
    next = range.last + 1;
  }
  if (is_complement) set.ranges.push_back({next, kLastCode});
}

/// Those whose names start with this: "L" gives all letters.
std::uint32_t categories_named(std::string_view start) {
  std::uint32_t bits = 0;
  for (std::size_t each = 0; each < kCategories.size(); ++each) {
    if (!start.empty() && kCategories[each].starts_with(start)) bits |= 1U << each;
  }
  return bits;
}

std::vector<CodeRange> name_characters(bool is_start) {
  std::vector<CodeRange> ranges(kNameStart.begin(), kNameStart.end());
  ranges.push_back({':', ':'});
  if (!is_start) ranges.insert(ranges.end(), kNameRest.begin(), kNameRest.end());
  return ranges;
}

CharacterSet only(char32_t code) { return {.ranges = {{code, code}}}; }

class PatternParser {
 public:
  PatternParser(std::string_view text, std::string_view flags) : rest_(text), flags_(flags) {}

  Pattern parse() && {
    while (!rest_.empty()) has_flag('q') ? add(only(take())) : piece();
    return std::move(pattern_);
  }

 private:
  void piece() {
    const char first = rest_.front();
    const char32_t code = take();
    if (has_flag('x') && is_space(first)) return;
    if (first == '.' && has_flag('s')) return add({.ranges = {{0, kLastCode}}});
    if (first == '.') return add({.ranges = {{'\n', '\n'}, {'\r', '\r'}}, .is_negated = true});
    if (first == '[') return add(character_class(0));
    if (first == '{') return quantity();
    if (first == '(' && !skip("?:") && rest_.starts_with('?'))
      refuse_pattern(
          "cannot have '(?': flags go in a third argument, such as \"i\", and not(matches(...)) excludes");
    if (std::string_view("()|?*+^$").find(first) != std::string_view::npos) {
      pattern_.shape += first == '(' ? "(?:" : std::string{first};
      return;
    }
    const std::optional<char32_t> single = first == '\\' ? single_escape() : code;
    CharacterSet set = single ? only(*single) : CharacterSet{};
    if (!single) class_escape(set);
    add(std::move(set));
  }

  void add(CharacterSet set) {
    pattern_.shape += kSetMark;
    pattern_.sets.push_back(std::move(set));
  }

  // Quantity ::= '{' Digits (',' Digits?)? '}'
  void quantity() {
    const std::string least = digits();
    pattern_.shape += "{" + least + (skip(",") ? "," + digits() : "") + "}";
    if (least.empty() || !skip("}"))
      refuse_pattern("has a '{' without a count such as {2} or {0,3}; write \\{ for the character");
  }

  /// Without leading zeros, with which RE2 takes a count for plain text.
  std::string digits() {
    std::string out;
    while (!rest_.empty() && (is_digit(rest_.front()) || (has_flag('x') && is_space(rest_.front())))) {
      const char next = static_cast<char>(take());
      if (is_digit(next) && out == "0") out.clear();
      if (is_digit(next)) out += next;
    }
    if (out.size() > 4) refuse_pattern("repeats too much: the largest count is 1000");
    return out;
  }

  // CharClass ::= '[' '^'? (Char ('-' Char)? | ClassEscape)+ ('-' CharClass)? ']'
  CharacterSet character_class(int depth) {
    constexpr int kDeepest = 16;
    if (depth > kDeepest) refuse_pattern("subtracts too many classes");
    CharacterSet set{.is_negated = skip("^")};
    if (rest_.starts_with(']') || rest_.starts_with("-["))
      refuse_pattern("has empty brackets; write \\] for the character");
    while (!rest_.starts_with(']') && !rest_.starts_with("-[")) {
      if (rest_.starts_with('['))
        refuse_pattern("has a '[' within brackets; write \\[ for the character, and \\d for digits");
      const std::optional<char32_t> from = class_character();
      if (!from) {
        class_escape(set);
        continue;
      }
      const bool is_range = !rest_.starts_with("-]") && !rest_.starts_with("-[") && skip("-");
      const std::optional<char32_t> to = is_range ? class_character() : from;
      if (!to || *to < *from) refuse_pattern("has a range that does not go up from one character to another");
      set.ranges.push_back({*from, *to});
    }
    if (skip("-[")) set.subtracted.push_back(character_class(depth + 1));
    if (!skip("]")) refuse_pattern("has a '[' without its ']'");
    return set;
  }

  /// Nothing if a ClassEscape is next, whose backslash it takes.
  std::optional<char32_t> class_character() {
    if (rest_.empty()) refuse_pattern("has a '[' without its ']'");
    return skip("\\") ? single_escape() : take();
  }

  /// XPath lets only some punctuation be escaped, but the habit of writing \/ or \" does no harm.
  std::optional<char32_t> single_escape() {
    if (rest_.empty()) refuse_pattern("ends with a backslash");
    if (skip("n")) return '\n';
    if (skip("r")) return '\r';
    if (skip("t")) return '\t';
    const char next = ascii_lower(rest_.front());
    if (is_digit(next))
      refuse_pattern("cannot have a back-reference such as \\1, since matching takes linear time");
    return next >= 'a' && next <= 'z' ? std::nullopt : std::optional(take());
  }

  // ClassEscape ::= '\' [sSiIcCdDwW] | '\' [pP] '{' (Category | 'Is' Block) '}'
  void class_escape(CharacterSet& set) {
    const char letter = static_cast<char>(take());
    const bool is_complement = letter != ascii_lower(letter);
    const auto add_categories = [&](std::uint32_t bits) { set.categories |= is_complement ? ~bits : bits; };
    switch (ascii_lower(letter)) {
      case 's':
        return add_ranges(set, {{'\t', '\n'}, {'\r', '\r'}, {' ', ' '}}, is_complement);
      case 'i':
      case 'c':
        return add_ranges(set, name_characters(ascii_lower(letter) == 'i'), is_complement);
      case 'd':
        return add_categories(categories_named("Nd"));
      case 'w':
        return add_categories(~(categories_named("P") | categories_named("Z") | categories_named("C")));
      case 'p':
        break;
      case 'b':
        refuse_pattern("cannot have \\b in XPath; write (^|\\W) before a word and (\\W|$) after it");
      default:
        refuse_pattern(std::string("has \\") + letter + ", which means nothing in XPath");
    }
    const std::size_t end = rest_.find('}');
    const std::string_view name =
        rest_.starts_with('{') && end != std::string_view::npos ? rest_.substr(1, end - 1) : "";
    const std::optional<CodeRange> block =
        name.starts_with("Is") ? unicode_block(name.substr(2)) : std::nullopt;
    if (!block && categories_named(name) == 0)
      refuse_pattern("needs a category or a block after \\p, as in \\p{Lu} or \\p{IsGreek}");
    block ? add_ranges(set, {*block}, is_complement) : add_categories(categories_named(name));
    rest_.remove_prefix(end + 1);
  }

  char32_t take() {
    const std::string_view character = character_at(rest_, 0);
    const std::optional<char32_t> code = decode(character);
    if (!code) refuse_pattern("is not valid UTF-8");
    rest_.remove_prefix(character.size());
    return *code;
  }

  bool skip(std::string_view text) {
    const bool is_next = rest_.starts_with(text);
    if (is_next) rest_.remove_prefix(text.size());
    return is_next;
  }

  [[nodiscard]] bool has_flag(char flag) const { return flags_.find(flag) != std::string_view::npos; }

  std::string_view rest_;
  std::string_view flags_;
  Pattern pattern_;
};

}  // namespace

Pattern parse_pattern(std::string_view text, std::string_view flags) {
  if (flags.find_first_not_of("imsxq") != std::string_view::npos)
    throw Error(Failure::usage,
                "the flags of matches() are i, m, s, x and q, not '" + std::string(flags) + "'");
  return PatternParser(text, flags).parse();
}

void refuse_pattern(const std::string& cause) {
  throw Error(Failure::usage, "the pattern of matches() " + cause);
}

}  // namespace fragcast::xpath
