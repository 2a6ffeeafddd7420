#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

namespace fragcast {

/// A text as nested repetitions, so that a large document has a short description and can be made smaller
/// without breaking it. It stands for `times` copies of `before`, the parts and `after`.
struct Recipe {
  std::string before;
  std::vector<Recipe> parts;
  std::string after;
  std::size_t times = 1;
  bool is_noise = false;   ///< It stands for `times` letters that do not compress.
  bool is_needed = false;  ///< Without it the text would not be XML.

  [[nodiscard]] std::string text() const;
  /// Such as `<r>{3000 × <b>1</b>}{noise 90}</r>`.
  [[nodiscard]] std::string description() const;
};

/// Drops parts and lowers counts, and keeps each change after which `is_still_wanted()`.
void shrink(Recipe& recipe, const std::function<bool()>& is_still_wanted);

}  // namespace fragcast
