#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <utility>

#include "common/xpath/syntax.h"

namespace fragcast {

/// Tells the user when a date, a price with its currency or the like is taken as a number, and so is NaN.
class NumberHints {
 public:
  /// `warn` may be empty.
  explicit NumberHints(std::function<void(const std::string&)> warn) : warn_(std::move(warn)) {}

  /// Call it whenever a value of the operand, or the start of a long one, has given NaN. Each operand gets
  /// one hint at most, and only for a value that has a digit.
  void not_a_number(const xpath::Expr& operand, std::string_view value);

 private:
  static constexpr std::size_t kMostHints = 4;

  std::function<void(const std::string&)> warn_;
  std::array<const xpath::Expr*, kMostHints> told_{};
  std::size_t hints_ = 0;
};

}  // namespace fragcast
