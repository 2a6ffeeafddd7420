#pragma once

// XPath 1.0's rules for numbers and strings. Strings are UTF-8, and positions count characters.

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory_resource>
#include <optional>
#include <string>
#include <string_view>

#include "common/xpath/syntax.h"

namespace fragcast::xpath {

/// number(): NaN for anything but an optional minus and digits with one point, within white space.
double to_number(std::string_view text);

/// string(): the shortest digits that give the number back, and never an exponent.
std::string to_string(double number);

/// to_number() of a text that arrives in pieces, in constant memory.
class NumberScanner {
 public:
  void add(std::string_view piece);
  [[nodiscard]] double value() const;

 private:
  enum class State : std::uint8_t { before, whole, fraction, after, invalid };

  void add_digit(char digit);

  /// A number halfway between two doubles has at most 768 significant digits. Of the later ones, it
  /// matters only whether all are zero.
  std::array<char, 768> digits_{};
  std::int64_t exponent_ = 0;  ///< The number is 0.`digits_` times ten to this power.
  std::uint16_t size_ = 0;
  State state_ = State::before;
  bool negative_ = false;
  bool has_digit_ = false;
  bool has_more_ = false;  ///< A digit other than zero did not fit.
};

constexpr bool compare(Comparison comparison, double left, double right) {
  switch (comparison) {
    case Comparison::equal:
      return left == right;
    case Comparison::not_equal:
      return left != right;
    case Comparison::less:
      return left < right;
    case Comparison::less_equal:
      return left <= right;
    case Comparison::greater:
      return left > right;
    case Comparison::greater_equal:
      return left >= right;
  }
  return false;
}

/// The comparison that says the same of swapped operands.
Comparison mirrored(Comparison comparison);

/// Compares nodes' string values with one number or string, the node on the left.
class ValueTest {
 public:
  ValueTest(Comparison comparison, double number) : comparison_(comparison), number_(number) {}
  /// Borrows `text`. Only `=` and `!=` compare strings; the others compare their numbers.
  ValueTest(Comparison comparison, std::string_view text);

  [[nodiscard]] bool operator()(std::string_view value) const {
    if (text_) return (value == *text_) == (comparison_ == Comparison::equal);
    return compare(comparison_, to_number(value), number_);
  }

  [[nodiscard]] Comparison comparison() const { return comparison_; }
  /// The string compared with, if strings are compared.
  [[nodiscard]] std::optional<std::string_view> text() const { return text_; }
  [[nodiscard]] double number() const { return number_; }

 private:
  Comparison comparison_;
  double number_ = 0;
  std::optional<std::string_view> text_;
};

double round(double number);
std::size_t string_length(std::string_view text);
std::string_view substring(std::string_view text, double start, std::optional<double> length);
std::string_view substring_before(std::string_view text, std::string_view mark);
std::string_view substring_after(std::string_view text, std::string_view mark);
void append_normalized(std::pmr::string& out, std::string_view text);
void append_translated(std::pmr::string& out, std::string_view text, std::string_view from,
                       std::string_view to);
/// lang(): whether the value of an xml:lang is `wanted` or one of its sublanguages.
bool is_language(std::string_view declared, std::string_view wanted);

constexpr bool is_space(char c) { return c == ' ' || c == '\n' || c == '\t' || c == '\r'; }
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }

}  // namespace fragcast::xpath
