#pragma once

// The small parsers behind the functions beyond XPath 1.0: times, patterns and case.

#include <cmath>
#include <string>
#include <vector>

#include "common/xpath/characters.h"
#include "common/xpath/regex.h"
#include "common/xpath/times.h"
#include "tests/fuzz/targets.h"

namespace fragcast::fuzz {

/// Flags, a pattern and a text, each on a line. The text is also read as a time.
inline Outcome fuzz_functions(std::string_view input) {
  const auto take_line = [&input] {
    const std::string_view line = input.substr(0, input.find('\n'));
    input.remove_prefix(std::min(input.size(), line.size() + 1));
    return line;
  };
  const std::string_view flags = take_line();
  const std::string_view pattern = take_line();
  require(!(std::abs(xpath::seconds(input)) > 3e11), "a time lies beyond the year 9999");
  std::pmr::string mapped;
  xpath::append_lower_case(mapped, input);
  xpath::append_upper_case(mapped, input);
  try {
    static_cast<void>(xpath::Regex(pattern, flags).is_found_in(input, std::pmr::get_default_resource()));
  } catch (const Error& error) {
    require(error.failure() == Failure::usage, "a bad pattern gave another failure");
    return {error.failure()};
  }
  return {.is_answered = true};
}

inline std::vector<std::string> function_seeds() {
  return {"i\n^\\w{3}, (\\d+|[a-z-[é]])*?\\p{IsGreek}$\nSun, 01 Mar 2026 18:00:00 GMT",
          "sm\n[^\\s.]\\P{Lu}.\n2026-03-01T18:00:00.5+01:00", "x\n(?:a b){1,2}\\i\\c\n20260301180000 +0100",
          "q\n(\nΟΔΟΣ Straße"};
}

}  // namespace fragcast::fuzz
