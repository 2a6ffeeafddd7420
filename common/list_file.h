#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

namespace fragcast {

inline constexpr std::string_view kBlanks = " \t";

/// A line of a workload or synonyms file, without its line end and trailing blanks.
struct ListLine {
  std::string_view file;
  std::size_t number = 0;
  std::string_view text;

  /// Throws Failure::input with `FILE:LINE:COLUMN: cause`, for the byte `offset` of the text.
  [[noreturn]] void refuse(std::size_t offset, std::string_view cause) const;
};

/// Visits the lines that are neither blank nor comments.
void for_each_line(const std::string& path, const std::function<void(const ListLine&)>& visit);

}  // namespace fragcast
