// The part of scalars.h that deals with numbers.

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include "common/xpath/scalars.h"

namespace fragcast::xpath {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

/// So many digits, and the power of ten under them, are exact as doubles: one division rounds correctly.
constexpr std::size_t kExactDigits = 15;
constexpr std::array<double, kExactDigits + 1> kPowersOfTen = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                               1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};

/// Reads a well-formed number without a sign. `at_least_one` tells overflow from underflow.
double read_decimal(const char* begin, const char* end, bool at_least_one) {
  double number = 0;
  if (std::from_chars(begin, end, number).ec == std::errc{}) return number;
  return at_least_one ? std::numeric_limits<double>::infinity() : 0;
}

}  // namespace

double to_number(std::string_view text) {
  const char* at = text.data();
  const char* end = at + text.size();
  while (at != end && is_space(*at)) ++at;
  while (at != end && is_space(end[-1])) --end;
  const bool negative = at != end && *at == '-';
  if (negative) ++at;

  std::uint64_t mantissa = 0;
  const auto read_digits = [&] {
    const char* first = at;
    for (; at != end && is_digit(*at); ++at) mantissa = mantissa * 10 + static_cast<unsigned>(*at - '0');
    return static_cast<std::size_t>(at - first);
  };
  const char* begin = at;
  const std::size_t whole = read_digits();
  std::size_t fraction = 0;
  if (at != end && *at == '.') {
    ++at;
    fraction = read_digits();
  }
  if (at != end || whole + fraction == 0) return kNaN;

  const double number =
      whole + fraction <= kExactDigits
          ? static_cast<double>(mantissa) / kPowersOfTen[fraction]
          : read_decimal(begin, end, std::any_of(begin, begin + whole, [](char c) { return c != '0'; }));
  return negative ? -number : number;
}

void NumberScanner::add(std::string_view piece) {
  for (const char c : piece) {
    if (state_ == State::invalid) return;
    if (is_space(c)) {
      if (state_ != State::before) state_ = State::after;
    } else if (c == '-' && state_ == State::before) {
      negative_ = true;
      state_ = State::whole;
    } else if (c == '.' && state_ <= State::whole) {
      state_ = State::fraction;
    } else if (is_digit(c) && state_ <= State::fraction) {
      add_digit(c);
    } else {
      state_ = State::invalid;
    }
  }
}

void NumberScanner::add_digit(char digit) {
  has_digit_ = true;
  if (state_ == State::before) state_ = State::whole;
  if (size_ == 0 && digit == '0') {
    if (state_ == State::fraction) --exponent_;
    return;
  }
  if (state_ == State::whole) ++exponent_;
  if (size_ < digits_.size()) {
    digits_[size_++] = digit;
  } else if (digit != '0') {
    has_more_ = true;
  }
}

double NumberScanner::value() const {
  if (state_ == State::invalid || !has_digit_) return kNaN;
  std::array<char, sizeof digits_ + 32> text{'0', '.'};
  char* end = std::copy_n(digits_.data(), size_, &text[2]);
  *end++ = has_more_ ? '1' : '0';
  *end++ = 'e';
  end = std::to_chars(end, &text.back(), exponent_).ptr;
  const double number = read_decimal(text.data(), end, exponent_ > 0);
  return negative_ ? -number : number;
}

std::string to_string(double number) {
  if (std::isnan(number)) return "NaN";
  if (std::isinf(number)) return number > 0 ? "Infinity" : "-Infinity";
  if (number == 0) return "0";

  // The fixed format would spell out a large number's binary noise, so move the point by hand.
  std::array<char, 32> buffer{};
  char* end =
      std::to_chars(buffer.data(), &buffer.back(), std::abs(number), std::chars_format::scientific).ptr;
  char* mark = std::find(buffer.data(), end, 'e');
  int exponent = 0;
  std::from_chars(mark + 2, end, exponent);
  const auto shift = static_cast<std::size_t>(exponent);
  std::string digits(buffer.data(), std::remove(buffer.data(), mark, '.'));
  if (mark[1] == '-') {
    digits = "0." + std::string(shift - 1, '0') + digits;
  } else if (digits.size() > shift + 1) {
    digits.insert(shift + 1, 1, '.');
  } else {
    digits.resize(shift + 1, '0');
  }
  return number < 0 ? '-' + digits : digits;
}

double round(double number) {
  // floor(number + 0.5) errs where that sum is itself rounded, as for the last double below one half.
  const double below = std::floor(number);
  return std::copysign(number - below >= 0.5 ? below + 1 : below, number);
}

Comparison mirrored(Comparison comparison) {
  switch (comparison) {
    case Comparison::less:
      return Comparison::greater;
    case Comparison::less_equal:
      return Comparison::greater_equal;
    case Comparison::greater:
      return Comparison::less;
    case Comparison::greater_equal:
      return Comparison::less_equal;
    default:
      return comparison;
  }
}

ValueTest::ValueTest(Comparison comparison, std::string_view text)
    : comparison_(comparison), number_(to_number(text)) {
  if (comparison == Comparison::equal || comparison == Comparison::not_equal) text_ = text;
}

}  // namespace fragcast::xpath
