#pragma once

// Precompiled into every source of the WebAssembly build. It adds the parts of C++20 that the client uses and
// the libc++ of Emscripten 3.1.6 lacks, so that the client's own sources need no conditions.

#include <algorithm>
#include <array>
#include <bit>
#include <bitset>
#include <charconv>
#include <cmath>
#include <compare>
#include <functional>
#include <memory>
#include <memory_resource>
#include <numeric>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

#include "range_algorithms.h"

namespace std {

template <typename To, typename From>
constexpr To bit_cast(const From& from) noexcept {
  return __builtin_bit_cast(To, from);
}

constexpr strong_ordering operator<=>(string_view left, string_view right) noexcept {
  return left.compare(right) <=> 0;
}

/// Takes digits with an optional sign and point, but no exponent.
from_chars_result from_chars(const char* first, const char* last, double& value,
                             chars_format format = chars_format::fixed);
/// The shortest digits that give the value back. Only for chars_format::scientific.
to_chars_result to_chars(char* first, char* last, double value, chars_format format);
/// Only for chars_format::fixed.
to_chars_result to_chars(char* first, char* last, double value, chars_format format, int precision);

}  // namespace std
