#pragma once

// The functions beyond XPath 1.0, apart from how their arguments are evaluated.

#include <cmath>
#include <cstddef>
#include <memory_resource>
#include <span>
#include <string>
#include <string_view>

#include "common/xpath/syntax.h"

namespace fragcast::xpath {

/// Whether call_on_strings() computes it.
constexpr bool is_on_strings(Function function) { return function >= Function::string_join; }
inline constexpr std::size_t kMostStringArguments = 3;

/// The first argument of string-join() is given as the string values of its nodes, each followed by this
/// character, which XML does not allow. So the nodes can be reduced before the separator is known.
inline constexpr char kEndOfValue = '\0';

/// Computes a call from its arguments' strings. Returns a number, or 1 or 0 for a boolean. A string replaces
/// the content of `text`, in which no argument may lie, and whose memory resource pays for all that is
/// needed.
double call_on_strings(const Expr& call, std::span<const std::string_view> arguments, std::pmr::string& text);

/// min() or max() of the numbers so far and one more. As in XPath 2.0, one NaN makes it NaN.
inline double extreme(Function function, double so_far, double next) {
  return std::isnan(next) || (function == Function::min ? next < so_far : next > so_far) ? next : so_far;
}

}  // namespace fragcast::xpath
