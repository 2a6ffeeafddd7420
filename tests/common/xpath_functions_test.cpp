// The functions beyond XPath 1.0, and the advice for what is missing or misleads.

#include <doctest/doctest.h>

#include <cmath>
#include <string>

#include "common/error.h"
#include "common/xpath/advice.h"
#include "common/xpath/characters.h"
#include "common/xpath/parser.h"
#include "common/xpath/regex.h"
#include "common/xpath/times.h"

namespace fragcast::xpath {
namespace {

using doctest::Contains;

std::string lower(std::string_view text) {
  std::pmr::string out;
  append_lower_case(out, text);
  return std::string(out);
}

std::string upper(std::string_view text) {
  std::pmr::string out;
  append_upper_case(out, text);
  return std::string(out);
}

bool found(std::string_view text, std::string_view pattern, std::string_view flags = "") {
  return Regex(pattern, flags).is_found_in(text, std::pmr::get_default_resource());
}

doctest::String refusal(std::string_view query, const ParseOptions& options = {}) {
  try {
    parse(query, options);
  } catch (const Error& error) {
    CHECK(error.failure() == Failure::usage);
    return error.what();
  }
  return "accepted";
}

doctest::String hints(std::string_view query) {
  std::string all;
  for (const std::string& hint : hints_for(parse(query))) all += hint;
  return all.c_str();
}

TEST_CASE("seconds() reads ISO 8601, XMLTV and RFC 822, each with its zone") {
  for (const char* text :
       {"2026-03-01T18:00:00Z", "2026-03-01T19:30:00+01:30", "2026-03-01t18:00", "2026-03-01 13:00:00 -05",
        "2026-03-01T18", "20260301T180000Z", "20260301180000", "202603011800", "20260302030000 +0900",
        "20260301190000 BST", " 20260301180000\n", "Sun, 01 Mar 2026 18:00:00 GMT",
        "sunday,1 MARCH 2026 13:00 EST", "1 Mar 26 8:00:00 -1000", "01-Mar-2026 19:00 GMT+0100",
        "2026-02-28T24:00:00-18:00", "2026-03-01T17:59:60Z"}) {
    CHECK_MESSAGE(seconds(text) == 1772388000, std::string(text));
  }
  CHECK(seconds("1970-01-02") == 86400);
  CHECK(seconds("1970-01-02+01:00") == 82800);
  CHECK(seconds("1970-01-01T00:00:01.25Z") == 1.25);
  CHECK(seconds("1969-12-31T23:59:59Z") == -1);
  CHECK(seconds("2000-02-29") == 951782400);
  CHECK(seconds("0001-01-01") == -62135596800);
  CHECK(seconds("202603") == seconds("2026-03-01"));
  CHECK(seconds("1 Jan 70") == 0);
}

TEST_CASE("seconds() of anything else is NaN") {
  for (const char* text : {"",
                           "soon",
                           "12",
                           "2026-02-29",
                           "1900-02-29",
                           "2026-13-01",
                           "2026-03-00",
                           "2026-3-1",
                           "2026-03-01T",
                           "2026-03-01T25:00",
                           "2026-03-01T24:00:01",
                           "2026-03-01T18:60",
                           "2026-03-01T18:00:",
                           "2026030",
                           "202603011",
                           "2026-03-01T18:00:00.",
                           "20260301180000 +2400",
                           "20260301180000 XYZ",
                           "20260301180000 +0000 x",
                           "1772388000",
                           "03/01/2026",
                           "Sun, 01 Ma 2026",
                           "Day, 01 Mar 2026",
                           "1 Mar 202",
                           "2026-03-01T18:00 EST+01"}) {
    CHECK_MESSAGE(std::isnan(seconds(text)), std::string(text));
  }
}

TEST_CASE("case is mapped for all of Unicode, also where the length changes") {
  CHECK(lower("ÉTÉ Ǆ ЖУК Ⱥ 𐐀 語 Az") == "été ǆ жук ⱥ 𐐨 語 az");
  CHECK(upper("été ǅ жук ⱥ 𐐨 語 Az ÿ") == "ÉTÉ Ǆ ЖУК Ⱥ 𐐀 語 AZ Ÿ");
  CHECK(upper("Straße ﬃ ŉ") == "STRASSE FFI ʼN");
  CHECK(lower("İ") == "i̇");
  CHECK(lower("ĀāĂă") == "āāăă");
  CHECK(lower("ΟΔΟΣ ΣΟΦΟΣ. Σ ΑΣ'Α") == "οδος σοφος. σ ασ'α");
}

TEST_CASE("patterns mean what they mean in XPath 2.0") {
  CHECK(found("abracadabra", "bra"));
  CHECK(found("abracadabra", "^a.*a$"));
  CHECK_FALSE(found("abracadabra", "^bra"));
  CHECK(found("", ""));
  CHECK(found("語", "^.$"));
  CHECK(found("é٣_", "^\\w\\d\\W$"));
  CHECK(found("a b", "^\\S\\s[\\S]$"));
  CHECK_FALSE(found("\f", "\\s"));
  CHECK(found("x:y-1", "^\\i\\c+$"));
  CHECK(found("1 ", "^\\I\\C$"));
  CHECK(found("Éα語", "^\\p{Lu}\\p{IsGreek}\\P{IsBasicLatin}$"));
  CHECK(found("xyz", "^[a-z-[aeiou]]{03}$"));
  CHECK_FALSE(found("xez", "^[a-z-[aeiou]]+$"));
  CHECK_FALSE(found("a", "[a-[a]]"));
  CHECK(found("-.$", "^[a-][.]\\$$"));
  CHECK(found("abab", "^(?:ab){1,}?$"));
}

TEST_CASE("flags change a pattern") {
  CHECK(found("ÉTÉ", "^été$", "i"));
  CHECK_FALSE(found("a", "\\p{Lu}", "i"));
  CHECK_FALSE(found("a\rb", "a.b"));
  CHECK(found("a\nb", "a.b", "s"));
  CHECK_FALSE(found("a\n", "a$"));
  CHECK(found("a\nb", "^b$", "m"));
  CHECK(found("-\nb\n-", "^\\w$", "m"));
  CHECK_FALSE(found("-\tb\t-", "^\\w$", "m"));
  CHECK(found("ΟΔΟΣ 1", "^οδος \\d$", "i"));
  CHECK_FALSE(found("E", "[a-z-[e]]", "i"));
  CHECK(found("ab c", "a b [ ] c", "x"));
  CHECK(found("A.(", "a.(", "qi"));
  CHECK_FALSE(found("ab", "a.", "q"));
}

TEST_CASE("a pattern that makes a backtracking matcher take for ever is answered") {
  CHECK_FALSE(found(std::string(100'000, 'a'), "^(a|aa)+(a*)*b"));
}

TEST_CASE("a bad pattern is refused with the query, and a good one counts toward the cap") {
  CHECK(refusal("matches(., '(a)\\1')") == Contains("back-reference"));
  CHECK(refusal("matches(., '\\bword')") == Contains("(^|\\W)"));
  CHECK(refusal("matches(., '(?i)a')") == Contains("third argument"));
  CHECK(refusal("matches(., 'a', 'g')") == Contains("flags"));
  CHECK(refusal("matches(., '(\\w{1000}){1000}')") == Contains("repeats too much"));
  for (const std::string pattern :
       {"(", "[a", "[]", "[z-a]", "a{,2}", "*", "\\", "\\p{Nope}", "\\p{IsNope}", "\\p", "[[:digit:]]"})
    CHECK_MESSAGE(refusal("matches(., '" + pattern + "')") == Contains("the pattern of matches()"), pattern);
  CHECK(footprint(parse("matches(., 'a')")) > footprint(parse("contains(., 'a')")) + 4096);
  CHECK(Regex("^\\w+@\\w+\\.\\w{2,20}$", "i").footprint() < 32 << 10);
}

TEST_CASE("fields are checked with the query") {
  const auto with_field = [](const char* xpath) { return ParseOptions{.fields = {{"f", xpath}}}; };
  CHECK(refusal("//a", with_field("b[last()]")) == "accepted");
  CHECK(refusal("//a", with_field("b[")) == Contains("in the field 'f': expected an expression"));
  CHECK(refusal("//a", with_field("position()")) == Contains("only in its predicates"));
  CHECK(refusal("count(//a)", with_field(".")) == Contains("one value"));
  CHECK(refusal("//a", {.fields = {{"f", "a"}, {"f", "b"}}}) == Contains("two fields are named 'f'"));
  CHECK(refusal("//a^b", {.xql = true, .fields = {{"f", "a"}}}) == Contains("'^' cannot"));
}

TEST_CASE("what XPath 2.0 and other languages have gets the way to do it here") {
  for (const auto& [query, advice] : {std::pair{"distinct-values(//a)", "sort -u"},
                                      {"avg(//a)", "sum(nodes) div count(nodes)"},
                                      {"//a[xs:dateTime(@t) > 1]", "seconds("},
                                      {"fn:count(//a)", "write count(), without a prefix"},
                                      {"//a/tokenize(., ' ')", "substring-before"},
                                      {"//a/string()", "--field"},
                                      {"if (a) then b else c", "choose by predicates"},
                                      {"for $x in //a return $x", "--field"},
                                      {"every $x in a satisfies $x", "not(nodes[not(test)])"},
                                      {"//a[b eq 1]", "write ="},
                                      {"//a[b == 1]", "write ="},
                                      {"//a[b && c]", "write 'and'"},
                                      {"'a' || 'b'", "concat("},
                                      {"//a[b = ('x', 'y')]", "x = 'a' or x = 'b'"},
                                      {"//* except //a", "not(self::b)"},
                                      {"//a/(b|c)", "a/b | a/c"},
                                      {"//a[title = Evening News]", "put it in quotes"},
                                      {"max(a, b)", "join node-sets with |"}}) {
    CHECK(refusal(query) == Contains(advice));
  }
}

TEST_CASE("constants that do not compare as they seem to get a hint") {
  CHECK(hints("//a[lastmod > '2026-03-01']") ==
        Contains("compare seconds(lastmod) with seconds(\"2026-03-01\")"));
  CHECK(hints("//a[seconds(@t) = '2026-03-01']") ==
        Contains("compare seconds(@t) with seconds(\"2026-03-01\")"));
  CHECK(hints("//a['m' <= name]") == Contains("does not order strings"));
  CHECK(hints("//a[id = 9007199254740993]") == Contains("in quotes"));
  CHECK(hints("//a[@day = 2026-03-01]") == Contains("is a subtraction"));
  CHECK(hints("//a[@day = '2026-03-01' and b > '10' and id = '9007199254740993' and c = 9007199254740991]") ==
        "");
}

TEST_CASE("the hint for a value that is no number says how to get the number") {
  const Expr price = parse("@price").root;
  const auto hint = [&](std::string_view value) {
    return doctest::String(hint_for_number(price, value).c_str());
  };
  CHECK(hint("8.50 EUR") == Contains("number(translate(@price, \" EUR\", \"\"))"));
  CHECK(hint("$1,200.50") == Contains("number(translate(@price, \"$,\", \"\"))"));
  CHECK(hint("1.200,50 €") == Contains("number(translate(@price, \",. €\", \".\"))"));
  CHECK(hint("20260301180000 +0000") == Contains("seconds(@price)"));
  CHECK(hint("3 of 5") == Contains("substring-before()"));
}

}  // namespace
}  // namespace fragcast::xpath
