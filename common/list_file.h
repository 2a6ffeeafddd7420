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

/// A line of a workload, which also serves as a file of queries.
struct WeightedQuery {
  double weight = 1;       ///< Unchecked; 0 if no double holds it.
  std::string_view query;  ///< The end of the line.
};

/// Line ::= (Number TAB)? Query. A query may hold a tab too, so only a number before the first is a weight.
WeightedQuery split_weight(const ListLine& line);

/// Visits the lines that are neither blank nor comments.
void for_each_line(const std::string& path, const std::function<void(const ListLine&)>& visit);

}  // namespace fragcast
