#include <doctest/doctest.h>

#include <bit>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <random>

#include "common/xpath/scalars.h"

namespace fragcast::xpath {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

/// Tells the two zeros apart, and finds NaN equal to itself.
bool same(double left, double right) {
  return std::isnan(left) ? std::isnan(right)
                          : std::bit_cast<std::uint64_t>(left) == std::bit_cast<std::uint64_t>(right);
}

/// Whether the text is read as `expected`, both whole and in pieces.
bool reads_as(std::string_view text, double expected) {
  for (const std::size_t step : {1, 3, 5000}) {
    NumberScanner scanner;
    for (std::size_t at = 0; at < text.size(); at += step) scanner.add(text.substr(at, step));
    if (!same(scanner.value(), expected)) return false;
  }
  return same(to_number(text), expected);
}

TEST_CASE("a number is digits with an optional minus and point, within white space") {
  CHECK(reads_as(" \t\r\n-12.50\n", -12.5));
  CHECK(reads_as("007", 7));
  CHECK(reads_as("5.", 5));
  CHECK(reads_as("-.5", -0.5));
  CHECK(reads_as("0.1", 0.1));
  CHECK(reads_as("-0", -0.0));
  for (const char* text : {"",   " ",   "-",   ".",     "-.",  "+1",   "1e3",      "1E3", "- 1", "--1",
                           "1-", "1 2", "1 .", "1.2.3", "1,5", "0x10", "Infinity", "NaN", "\v1", "١"}) {
    CHECK_MESSAGE(reads_as(text, kNaN), std::string(text));
  }
}

TEST_CASE("long numbers round to the nearest double") {
  const std::string zeros(1000, '0');
  CHECK(reads_as("9007199254740993", 9007199254740992.0));
  CHECK(reads_as("9007199254740993." + zeros, 9007199254740992.0));
  CHECK(reads_as("9007199254740993." + zeros + "1", 9007199254740994.0));
  CHECK(reads_as("18446744073709551616", 0x1p64));
  CHECK(reads_as(zeros + "1.5", 1.5));
  CHECK(reads_as("-1" + zeros, -kInfinity));
  CHECK(reads_as("-0." + zeros + "1", -0.0));
  CHECK(reads_as(zeros, 0));
}

TEST_CASE("random decimals are read as the C library reads them") {
  std::mt19937 random(1);
  for (int round = 0; round < 20000; ++round) {
    std::string text(1 + random() % 24, '0');
    for (char& digit : text) digit = static_cast<char>('0' + random() % 10);
    if (round % 4 != 0) text.insert(random() % (text.size() + 1), 1, '.');
    REQUIRE_MESSAGE(reads_as(text, std::strtod(text.c_str(), nullptr)), text);
  }
}

TEST_CASE("a number is written with its shortest digits and no exponent") {
  CHECK(to_string(kNaN) == "NaN");
  CHECK(to_string(kInfinity) == "Infinity");
  CHECK(to_string(-kInfinity) == "-Infinity");
  CHECK(to_string(-0.0) == "0");
  CHECK(to_string(100.0) == "100");
  CHECK(to_string(-12.5) == "-12.5");
  CHECK(to_string(0.1 + 0.2) == "0.30000000000000004");
  CHECK(to_string(1e-7) == "0.0000001");
  CHECK(to_string(1e23) == "100000000000000000000000");
  std::mt19937_64 random(1);
  for (int round = 0; round < 3000; ++round) {
    const auto number = std::bit_cast<double>(random());
    if (std::isnormal(number)) REQUIRE(reads_as(to_string(number), number));
  }
}

TEST_CASE("halves round up, and the sign of zero survives") {
  CHECK(round(2.5) == 3);
  CHECK(round(-2.5) == -2);
  CHECK(same(round(-0.5), -0.0));
  CHECK(same(round(0.49999999999999994), 0));
  CHECK(round(0x1p52 + 1) == 0x1p52 + 1);
  CHECK(round(-kInfinity) == -kInfinity);
  CHECK(std::isnan(round(kNaN)));
}

TEST_CASE("only equality compares strings, and NaN equals nothing") {
  CHECK_FALSE(ValueTest(Comparison::equal, "1")("1.0"));
  CHECK(ValueTest(Comparison::equal, 1.0)("1.0"));
  CHECK(ValueTest(Comparison::not_equal, "")("x"));
  CHECK(ValueTest(Comparison::less, "10")("9"));
  CHECK_FALSE(ValueTest(Comparison::less_equal, "a")("a"));
  CHECK(ValueTest(Comparison::not_equal, 1.0)("x"));
  for (int index = 0; index <= static_cast<int>(Comparison::greater_equal); ++index) {
    const auto comparison = static_cast<Comparison>(index);
    for (const double left : {1.0, 2.0, 3.0})
      CHECK(compare(comparison, left, 2) == compare(mirrored(comparison), 2, left));
  }
}

TEST_CASE("substring rounds its bounds and counts characters") {
  CHECK(substring("12345", 2, {}) == "2345");
  CHECK(substring("12345", 1.5, 2.6) == "234");
  CHECK(substring("12345", 0, 3) == "12");
  CHECK(substring("12345", kNaN, 3).empty());
  CHECK(substring("12345", 1, kNaN).empty());
  CHECK(substring("12345", -42, kInfinity) == "12345");
  CHECK(substring("12345", -kInfinity, kInfinity).empty());
  CHECK(substring("12345", -kInfinity, {}) == "12345");
  CHECK(substring("12345", 1e300, {}).empty());
  CHECK(substring("12345", -5, 3).empty());
  CHECK(substring("12345", 3, -1).empty());
  CHECK(substring("aé名😀z", 2, 3) == "é名😀");
  CHECK(string_length("aé名😀") == 4);
}

TEST_CASE("the parts before and after a mark") {
  CHECK(substring_before("a/b/c", "/") == "a");
  CHECK(substring_after("a/b/c", "/") == "b/c");
  CHECK(substring_before("abc", "").empty());
  CHECK(substring_after("abc", "") == "abc");
  CHECK(substring_before("abc", "x").empty());
  CHECK(substring_after("abc", "x").empty());
}

TEST_CASE("normalizing appends, and knows only XML's white space") {
  std::pmr::string out = ">";
  append_normalized(out, " \n a \t\r b\u00A0 ");
  append_normalized(out, "  ");
  CHECK(out == ">a b\u00A0");
}

TEST_CASE("translate maps characters by their first place, and drops those without a partner") {
  const auto translated = [](std::string_view text, std::string_view from, std::string_view to) {
    std::pmr::string out;
    append_translated(out, text, from, to);
    return std::string(out);
  };
  CHECK(translated("--aaa--", "abc-", "ABC") == "AAA");
  CHECK(translated("aba", "aab", "xyz") == "xzx");
  CHECK(translated("éè名a", "名éa", "n😀") == "😀èn");
  CHECK(translated("abc", "", "x") == "abc");
}

TEST_CASE("a language includes its sublanguages, in any case") {
  CHECK(is_language("EN-us", "en"));
  CHECK(is_language("en", "EN"));
  CHECK_FALSE(is_language("eng", "en"));
  CHECK_FALSE(is_language("en", "en-US"));
  CHECK_FALSE(is_language("en", ""));
}

}  // namespace
}  // namespace fragcast::xpath
