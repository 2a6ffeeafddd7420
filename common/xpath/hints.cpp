// The part of advice.h about answers that mislead.

#include <algorithm>
#include <cmath>
#include <optional>

#include "common/text.h"
#include "common/xpath/advice.h"
#include "common/xpath/scalars.h"
#include "common/xpath/times.h"

namespace fragcast::xpath {
namespace {

constexpr std::string_view kDigits = "0123456789";

/// As a literal, on one line, and without what a terminal would act on.
std::string as_literal(std::string_view value) {
  Expr literal{.op = Op::string, .type = Type::string, .text = std::string(value)};
  std::replace_if(
      literal.text.begin(), literal.text.end(), [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
  return to_string(literal);
}

/// An expression that takes the number out of values such as this one: "8.50 EUR", "$1,200" or "8,50".
std::optional<std::string> number_within(const std::string& operand, std::string_view value) {
  std::pmr::string plain;
  append_normalized(plain, value);
  const std::size_t first = plain.find_first_of(kDigits);
  const std::size_t last = plain.find_last_of(kDigits);
  // The last comma is a decimal one unless a point follows it, or three digits do.
  const std::size_t comma = plain.rfind(',', last);
  const bool has_decimal_comma =
      comma != std::string::npos && comma > first && last - comma != 3 && plain.find('.', comma) > last;
  std::string from = has_decimal_comma ? ",." : "";
  for (std::size_t at = 0; at < plain.size(); at += character_at(plain, at).size()) {
    const std::string_view character = character_at(plain, at);
    const bool is_within = at > first && at < last;
    if (is_within && character != "," && character != "." && character != " " && !is_digit(character[0]))
      return std::nullopt;
    if (character.find_first_of("0123456789.-") != 0 && from.find(character) == std::string::npos)
      from += character;
  }
  const std::string_view to = has_decimal_comma ? "." : "";
  std::pmr::string rest;
  append_translated(rest, plain, from, to);
  if (std::isnan(to_number(rest))) return std::nullopt;
  return "number(translate(" + operand + ", " + as_literal(from) + ", " + as_literal(to) + "))";
}

std::optional<std::string> hint_for_comparison(const Expr& comparison, const Expr& constant,
                                               const Expr& other) {
  const bool is_equality =
      comparison.comparison == Comparison::equal || comparison.comparison == Comparison::not_equal;
  const bool is_time = other.op == Op::call && other.function == Function::seconds;
  if (constant.op == Op::string && (!is_equality || other.type == Type::number) &&
      std::isnan(to_number(constant.text))) {
    const std::string text = as_literal(constant.text);
    const std::string cause =
        "'" + to_string(comparison) + "' compares numbers, and " + text + " is not a number";
    if (std::isnan(seconds(constant.text)))
      return cause + "; XPath 1.0 does not order strings, so test them with =, starts-with() or matches()";
    return cause + "; compare " + (is_time ? to_string(other) : "seconds(" + to_string(other) + ")") +
           " with seconds(" + text + ")";
  }
  return std::nullopt;
}

/// Beyond 2^53 a double no longer tells one whole number from the next.
bool is_inexact(const Expr& constant) {
  return constant.op == Op::number && constant.number >= 9007199254740992.0;
}

bool is_date_without_quotes(const Expr& expr) {
  const auto subtracts_number = [](const Expr& each) {
    return each.op == Op::subtract && each.operands[1].op == Op::number;
  };
  if (!subtracts_number(expr) || !subtracts_number(expr.operands[0])) return false;
  const Expr& year = expr.operands[0].operands[0];
  return year.op == Op::number && year.number >= 1000 && year.number <= 9999;
}

}  // namespace

std::vector<std::string> hints_for(const Query& query) {
  std::vector<std::string> hints;
  for_each_expr(query.root, [&](const Expr& expr) {
    if (expr.op != Op::compare) return;
    for (std::size_t side = 0; side < 2; ++side) {
      const Expr& constant = expr.operands[side];
      const Expr& other = expr.operands[1 - side];
      std::optional<std::string> hint = hint_for_comparison(expr, constant, other);
      if (is_inexact(constant) && other.type != Type::number && expr.comparison <= Comparison::not_equal) {
        hint = "a number of more than 15 digits is rounded, so '" + to_string(other) +
               "' also matches its neighbours; put the number in quotes, which compares it as a string";
      }
      if (is_date_without_quotes(constant)) {
        hint = "'" + to_string(constant) +
               "' is a subtraction; put a date in quotes, and compare times with seconds()";
      }
      if (hint && std::find(hints.begin(), hints.end(), *hint) == hints.end()) hints.push_back(*hint);
    }
  });
  return hints;
}

std::string hint_for_number(const Expr& operand, std::string_view value) {
  const std::string written = to_string(operand);
  const std::string cause = "'" + written + "' has the value " + as_literal(value) +
                            ", which is not a number: it passes no comparison but !=, and makes a sum NaN; ";
  if (!std::isnan(seconds(value)))
    return cause + "for a time, compare seconds(" + written + ") with one such as seconds(" +
           as_literal(value) + ")";
  if (const std::optional<std::string> remedy = number_within(written, value))
    return cause + "write " + *remedy;
  return cause + "take the number out with substring-before(), substring-after() or translate()";
}

}  // namespace fragcast::xpath
