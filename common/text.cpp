#include "common/text.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <numeric>
#include <vector>

namespace fragcast {
namespace {

constexpr std::string_view kUnits = "KMGT";

std::optional<std::uint64_t> bytes_in_unit(std::string_view written) {
  std::string unit(written);
  std::transform(unit.begin(), unit.end(), unit.begin(), ascii_lower);
  if (unit.empty() || unit == "b") return 1;
  const std::string_view tail = std::string_view(unit).substr(1);
  if (!tail.empty() && tail != "b" && tail != "ib") return std::nullopt;
  std::uint64_t bytes = 1;
  for (const char letter : kUnits) {
    bytes *= 1024;
    if (ascii_lower(letter) == unit.front()) return bytes;
  }
  return std::nullopt;
}

}  // namespace

std::size_t edit_distance(std::string_view from, std::string_view to) {
  const auto same = [&](std::size_t i, std::size_t j) {
    return ascii_lower(from[i - 1]) == ascii_lower(to[j - 1]);
  };
  std::vector<std::size_t> row(to.size() + 1);
  std::vector<std::size_t> above(row.size());
  std::vector<std::size_t> two_above(row.size());
  std::iota(row.begin(), row.end(), std::size_t{0});
  for (std::size_t i = 1; i <= from.size(); ++i) {
    two_above.swap(above);
    above.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= to.size(); ++j) {
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (same(i, j) ? 0 : 1)});
      if (i > 1 && j > 1 && same(i, j - 1) && same(i - 1, j)) row[j] = std::min(row[j], two_above[j - 2] + 1);
    }
  }
  return row.back();
}

std::optional<std::uint64_t> parse_size(std::string_view text) {
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789."));
  const std::optional<std::uint64_t> unit = bytes_in_unit(text.substr(digits.size()));
  const bool has_fraction = digits.find('.') != std::string_view::npos;
  if (!unit || (*unit == 1 && has_fraction)) return std::nullopt;
  double number = 0;
  const char* end = digits.data() + digits.size();
  const auto [stop, error] = std::from_chars(digits.data(), end, number, std::chars_format::fixed);
  const double bytes = number * static_cast<double>(*unit);
  if (error != std::errc{} || stop != end || bytes >= 0x1p63) return std::nullopt;
  return static_cast<std::uint64_t>(bytes);
}

std::string format_size(std::uint64_t bytes) {
  if (bytes < 1024) return std::to_string(bytes) + " B";
  double number = static_cast<double>(bytes) / 1024;
  std::size_t unit = 0;
  for (; number >= 1023.5 && unit + 1 < kUnits.size(); ++unit) number /= 1024;
  std::array<char, 32> digits{};
  std::to_chars(digits.data(), &digits.back(), number, std::chars_format::fixed, number < 99.95 ? 1 : 0);
  return std::string(digits.data()) + ' ' + kUnits[unit] + "iB";
}

std::string format_size_up(std::uint64_t bytes) {
  if (bytes < 1024) return std::to_string(bytes);
  std::uint64_t number = (bytes - 1) / 1024 + 1;
  std::size_t unit = 0;
  for (; number % 1024 == 0 && unit + 1 < kUnits.size(); ++unit) number /= 1024;
  return std::to_string(number) + kUnits[unit];
}

}  // namespace fragcast
