// The part of advice.h about queries that are refused.

#include "common/xpath/advice.h"

#include <algorithm>
#include <array>

#include "common/text.h"
#include "common/xpath/scalars.h"

namespace fragcast::xpath {
namespace {

struct Advice {
  std::string_view words;  ///< With a space between them.
  std::string_view text;
};

constexpr std::string_view kChoice =
    "choose by predicates: (a[test] | b[not(test)]) for nodes, and for text "
    "concat(substring('yes', 1 div boolean(test)), substring('no', 1 div not(test)))";

// clang-format off
constexpr auto kFunctions = std::to_array<Advice>({
    {"distinct-values distinct distinct-nodes", "print the values with --format text and pipe them through sort -u, or keep the first of each with //a[not(. = preceding::a)]"},
    {"avg average", "write sum(nodes) div count(nodes)"},
    {"abs", "write number(translate(x, '-', ''))"},
    {"exists", "write boolean(nodes), or just the nodes in a predicate"},
    {"empty", "write not(nodes)"},
    {"data text-content value-of", "write string(node), or just the nodes where they are compared"},
    {"if choose", kChoice},
    {"replace replace-all", "translate() replaces single characters, and concat(substring-before(s, 'old'), 'new', substring-after(s, 'old')) the first 'old'"},
    {"tokenize split contains-token", "substring-before() and substring-after() cut at a separator, and contains(concat(' ', normalize-space(s), ' '), ' word ') finds a word"},
    {"trim strip", "write normalize-space()"},
    {"lower lowercase tolower to-lower", "write lower-case()"},
    {"upper uppercase toupper to-upper", "write upper-case()"},
    {"length len", "write string-length() for a string, or count() for nodes"},
    {"join", "write string-join(nodes, separator)"},
    {"match test regex regexp like analyze-string", "write matches(string, pattern)"},
    {"compare codepoint-equal deep-equal", "compare strings with = and !=, as in string(a) = string(b)"},
    {"head first", "write (nodes)[1]"},
    {"tail subsequence remove", "select by position, as in (nodes)[position() >= 2 and position() <= 10]"},
    {"index-of", "count(preceding-sibling::*) + 1 is an element's place among its siblings"},
    {"reverse sort sort-by", "results come in document order; print rows with --field, and pipe them through sort or tac"},
    {"current-dateTime current-date current-time date-time now today", "pass the time in with --var now=$(date +%s), and write seconds(@start) > $now"},
    {"dateTime date time dateTimeStamp parse-ietf-date adjust-dateTime-to-timezone", "seconds() reads a time with its zone, as in seconds(@start) > seconds('2026-03-01T18:00:00Z')"},
    {"dayTimeDuration duration", "add seconds, as in seconds(@start) + 2 * 3600"},
    {"year-from-date year-from-dateTime month-from-date month-from-dateTime day-from-date day-from-dateTime hours-from-dateTime minutes-from-dateTime format-date format-dateTime", "cut the text with substring(), or compute with seconds(), as floor(seconds(t) div 3600) mod 24 gives the hour in UTC"},
    {"integer int long decimal double float", "write number()"},
    {"format-number round-half-to-even", "write round(x * 100) div 100 for two decimals"},
    {"node-name", "write name(), local-name() or namespace-uri()"},
    {"root", "write /"},
    {"element", "write * or the element's name"},
    {"attribute", "write @* or @name"},
    {"doc document collection", "pack the files together: the query runs on each, and --document chooses among them"},
    {"document-uri base-uri", "--format jsonl names the document of each result"},
    {"current", "turn the test around, so that a path is compared with an absolute one: //a[@ref = //b[test]/@id]"},
    {"key idref", "compare with an absolute path, as in //a[@ref = //b/@id]"},
    {"generate-id path", "--format jsonl gives each result a label, and count(a | b) = 1 tells that two nodes are one"},
    {"has-children", "write boolean(node())"},
});

constexpr auto kSyntax = std::to_array<Advice>({
    {"eq ==", "write ="},
    {"ne <> !==", "write !="},
    {"lt", "write <"},
    {"le", "write <="},
    {"gt", "write >"},
    {"ge", "write >="},
    {"&& AND", "write 'and'"},
    {"OR", "write 'or'"},
    {"||", "write concat(a, b) for strings, or 'or' for conditions"},
    {"idiv", "write floor(a div b)"},
    {"%", "write 'mod'"},
    {"to", "write position() >= 2 and position() <= 10"},
    {"union", "write a | b"},
    {"except", "exclude by a predicate, as in *[not(self::b)]"},
    {"intersect", "put both conditions on one path, as in a[b][c]"},
    {"is", "count(a | b) = 1 tells that two nodes are one"},
    {"<< >>", "test an axis, as in a[following::b]"},
    {"instance cast castable treat", "convert with number(), string() or seconds(); number(x) = number(x) tells that x is a number"},
    {"like", "write contains(), starts-with(), ends-with() or matches()"},
    {"in", "write x = 'a' or x = 'b'"},
    {",", "there are no sequences; write a | b for nodes, x = 'a' or x = 'b' for values, or --field for columns"},
    {"!", "write not(test) to negate, or --field NAME=XPATH for a value of each result"},
    {"=>", "nest the calls, as in upper-case(normalize-space(.))"},
    {"(:", "there are no comments"},
    {"{", "bind a prefix with --ns p=URI and write p:name, or write *:name"},
});

/// These look like a name, so the parser stumbles only on the variable after them.
constexpr auto kBinders = std::to_array<Advice>({
    {"for", "select the nodes, and give --field NAME=XPATH for each value that you want of them"},
    {"let", "repeat the expression, or give a string with --var NAME=VALUE"},
    {"some", "write nodes[test], which holds if some node passes"},
    {"every", "write not(nodes[not(test)])"},
});
// clang-format on

template <typename Table, typename Test>
std::string advice_from(const Table& table, const Test& fits) {
  for (const Advice& advice : table) {
    for (std::string_view words = advice.words; !words.empty();) {
      const std::string_view word = words.substr(0, words.find(' '));
      if (fits(word)) return std::string(advice.text);
      words.remove_prefix(std::min(word.size() + 1, words.size()));
    }
  }
  return {};
}

bool is_letter(char c) { return ascii_lower(c) >= 'a' && ascii_lower(c) <= 'z'; }

}  // namespace

std::string advice_for_function(std::string_view name) {
  return advice_from(kFunctions, [&](std::string_view word) { return word == name; });
}

std::string advice_for_syntax(std::string_view query, std::size_t offset) {
  const std::string_view rest = query.substr(offset);
  std::string_view before = query.substr(0, offset);
  const auto is_here = [&](std::string_view word) {
    if (is_letter(word[0])) return rest.starts_with(word) && (rest == word || !is_letter(rest[word.size()]));
    // The first characters of an operator may have passed as tokens of their own.
    for (std::size_t passed = 0; passed < word.size(); ++passed) {
      if (before.ends_with(word.substr(0, passed)) && rest.starts_with(word.substr(passed))) return true;
    }
    return false;
  };
  if (std::string advice = advice_from(kSyntax, is_here); !advice.empty()) return advice;
  while (!before.empty() && is_space(before.back())) before.remove_suffix(1);
  if (rest.starts_with('$'))
    return advice_from(kBinders, [&](std::string_view word) { return before.ends_with(word); });
  if (rest.starts_with('(') && before.ends_with('/'))
    return "write each path in full, as in a/b | a/c, or a/*[self::b or self::c]";
  const bool follows_equals = before.find('=') != std::string_view::npos;
  return follows_equals && !rest.empty() && is_letter(rest[0]) ? "if this is text, put it in quotes" : "";
}

}  // namespace fragcast::xpath
