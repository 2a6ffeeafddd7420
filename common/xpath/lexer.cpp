#include "common/xpath/lexer.h"

#include <algorithm>
#include <array>
#include <string>

#include "common/error.h"
#include "common/text.h"
#include "common/xpath/advice.h"
#include "common/xpath/characters.h"
#include "common/xpath/parser.h"
#include "common/xpath/scalars.h"
#include "common/xpath/vocabulary.h"

namespace fragcast::xpath {
namespace {

// Each stands before those that are its prefix.
constexpr std::array<std::string_view, 21> kSymbols = {"//", "::", "..", "!=", "<=", ">=", "/",
                                                       ".",  "(",  ")",  "[",  "]",  "@",  ",",
                                                       "|",  "+",  "-",  "=",  "<",  ">",  "*"};

bool ends_operand(const Token& token) {
  if (token.kind != Token::Kind::symbol) return true;
  return token.text == ")" || token.text == "]" || token.text == "." || token.text == "..";
}

/// One printable character for each of the text's, so that a caret below stays aligned.
std::string on_one_line(std::string_view text) {
  std::string line;
  for (std::size_t at = 0; at < text.size();) {
    const std::string_view character = character_at(text, at);
    at += character.size();
    const char32_t code = decode(character).value_or(0);
    if (code >= ' ' && (code < 0x7F || code > 0x9F)) {
      line += character;
    } else {
      line += is_space(character.front()) ? ' ' : '?';
    }
  }
  return line;
}

std::string point_at(std::string_view query, std::size_t offset, std::string_view message) {
  constexpr double kBefore = 48;
  constexpr double kWidth = 72;
  const std::string line = on_one_line(query);
  const auto column = static_cast<double>(string_length(on_one_line(query.substr(0, offset))));
  const auto length = static_cast<double>(string_length(line));
  const double hidden = std::max(0.0, std::min(column - kBefore, length - kWidth));
  const std::string_view margin = hidden > 0 ? "  ..." : "  ";

  std::string text(message);
  text.append("\n").append(margin).append(substring(line, hidden + 1, kWidth));
  text.append(hidden + kWidth < length ? "...\n" : "\n");
  return text.append(margin.size() + static_cast<std::size_t>(column - hidden), ' ').append("^");
}

}  // namespace

QueryError::QueryError(std::string_view query, std::size_t offset, std::string_view cause)
    : Error(Failure::usage, point_at(query, offset, cause)), offset_(offset) {}

Lexer::Lexer(std::string_view query, bool takes_xql) : query_(query), takes_xql_(takes_xql) {
  for (std::size_t at = 0; at < query.size(); at += character_at(query, at).size()) {
    if (!decode(character_at(query, at))) fail(at, "the query is not valid UTF-8");
  }
  take();
}

Token Lexer::take() {
  const Token taken = token_;
  const std::size_t start = at_ = after_space();
  if (const std::string_view symbol = scan_xql(); !symbol.empty()) {
    token_ = {Token::Kind::symbol, symbol, start};
  } else {
    const Token::Kind kind = scan();
    token_ = {kind, query_.substr(start, at_ - start), start};
  }
  after_operand_ = ends_operand(token_);
  return taken;
}

void Lexer::fail(std::size_t offset, std::string_view message) const {
  throw QueryError(query_, offset, message);
}

void Lexer::fail_on_syntax(std::size_t offset, const std::string& message) const {
  const std::string advice = advice_for_syntax(query_, offset);
  fail(offset, advice.empty() ? message : message + "; " + advice);
}

/// The symbol that the next word of XQL stands for, if there is one.
std::string_view Lexer::scan_xql() {
  const std::size_t start = at_;
  for (const XqlWord& word : kXqlWords) {
    if (!skip(word.spelling)) continue;
    if (!takes_xql_) fail(start, "'" + std::string(word.spelling) + "' is XQL, not XPath 1.0; add --xql");
    return word.symbol;
  }
  if (takes_xql_ && after_operand_ && skip("$")) {
    fail(start, "unknown XQL operator; there are $and$ $or$ $not$ $eq$ $ne$ $lt$ $le$ $gt$ $ge$ $union$ ^");
  }
  return {};
}

Token::Kind Lexer::scan() {
  if (at_ == query_.size()) return Token::Kind::end;
  const char first = query_[at_];
  if (is_digit(first) || (first == '.' && is_digit_at(at_ + 1))) return scan_number();
  if (first == '"' || first == '\'') return scan_literal();
  if (skip("$")) {
    if (!skip_ncname() || (skip(":") && !skip_ncname())) fail(at_, "expected the name of a variable");
    return Token::Kind::variable;
  }
  if (!after_operand_ && skip("*")) {
    if (skip(":") && !skip_ncname()) fail(at_, "expected a name after '*:'");
    return Token::Kind::name_test;
  }
  if (!skip_ncname()) return scan_symbol();
  return after_operand_ ? Token::Kind::symbol : scan_name();
}

// Number ::= Digits ('.' Digits?)? | '.' Digits
Token::Kind Lexer::scan_number() {
  while (is_digit_at(at_)) ++at_;
  if (skip(".")) {
    while (is_digit_at(at_)) ++at_;
  }
  if (at_ < query_.size() && ascii_lower(query_[at_]) == 'e') {
    fail(at_, "a number has no exponent in XPath 1.0; write its digits out");
  }
  return Token::Kind::number;
}

// Literal ::= '"' [^"]* '"' | "'" [^']* "'"
Token::Kind Lexer::scan_literal() {
  const std::size_t close = query_.find(query_[at_], at_ + 1);
  if (close == std::string_view::npos) fail(at_, "this string has no closing quote");
  at_ = close + 1;
  return Token::Kind::literal;
}

// What follows an NCName decides whether it is an AxisName, a FunctionName or NodeType, or a NameTest.
Token::Kind Lexer::scan_name() {
  if (query_.substr(after_space()).starts_with("::")) return Token::Kind::axis;
  if (skip(":*")) return Token::Kind::name_test;
  if (skip(":") && !skip_ncname()) fail(at_, "expected a name or '*' after the prefix");
  return query_.substr(after_space()).starts_with('(') ? Token::Kind::call : Token::Kind::name_test;
}

Token::Kind Lexer::scan_symbol() {
  for (const std::string_view symbol : kSymbols) {
    if (skip(symbol)) return Token::Kind::symbol;
  }
  fail_on_syntax(at_, "unexpected character '" + on_one_line(character_at(query_, at_)) + "'");
}

bool Lexer::skip_ncname() {
  const std::size_t start = at_;
  for (;;) {
    const std::string_view character = character_at(query_, at_);
    const char32_t code = decode(character).value_or(0);
    if (!is_in(kNameStart, code) && (at_ == start || !is_in(kNameRest, code))) return at_ != start;
    at_ += character.size();
  }
}

bool Lexer::skip(std::string_view text) {
  if (!query_.substr(at_).starts_with(text)) return false;
  at_ += text.size();
  return true;
}

std::size_t Lexer::after_space() const {
  std::size_t at = at_;
  while (at < query_.size() && is_space(query_[at])) ++at;
  return at;
}

bool Lexer::is_digit_at(std::size_t at) const { return at < query_.size() && is_digit(query_[at]); }

}  // namespace fragcast::xpath
