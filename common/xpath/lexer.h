#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace fragcast::xpath {

struct Token {
  enum class Kind : std::uint8_t {
    end,
    number,
    literal,    ///< With its quotes.
    variable,   ///< With its `$`.
    name_test,  ///< `name`, `p:name`, `p:*`, `*:name` or `*`
    call,       ///< A function or node type: a name before `(`.
    axis,       ///< A name before `::`.
    symbol,     ///< Punctuation or an operator, such as `[`, `<=` or `div`. `$le$` is given as `<=`.
  };

  Kind kind = Kind::end;
  std::string_view text;
  std::size_t offset = 0;
};

/// Splits a query into tokens by section 3.7 of XPath 1.0. Borrows the query.
class Lexer {
 public:
  Lexer(std::string_view query, bool takes_xql);

  [[nodiscard]] const Token& peek() const { return token_; }
  Token take();

  /// Throws Failure::usage, with a caret under the byte `offset`.
  [[noreturn]] void fail(std::size_t offset, std::string_view message) const;
  /// The same for what the grammar does not allow there, with advice if it is another language's syntax.
  [[noreturn]] void fail_on_syntax(std::size_t offset, const std::string& message) const;

 private:
  std::string_view scan_xql();
  Token::Kind scan();
  Token::Kind scan_number();
  Token::Kind scan_literal();
  Token::Kind scan_name();
  Token::Kind scan_symbol();
  bool skip_ncname();
  bool skip(std::string_view text);
  [[nodiscard]] std::size_t after_space() const;
  [[nodiscard]] bool is_digit_at(std::size_t at) const;

  std::string_view query_;
  bool takes_xql_;
  std::size_t at_ = 0;
  Token token_;
  bool after_operand_ = false;  ///< Then `*` and names are operators.
};

}  // namespace fragcast::xpath
