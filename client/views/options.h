#pragma once

#include <cstdint>
#include <functional>
#include <string>

namespace fragcast {

struct ViewOptions {
  std::string folder;                              ///< Empty for no views.
  std::string save_as;                             ///< The name under which each answer is kept, if any.
  std::uint64_t limit = std::uint64_t{256} << 20;  ///< For all views of the folder together.
  /// Which views were passed over or dropped, and which version an offline answer is of. A line each.
  std::function<void(const std::string&)> tell;
};

/// Where an answer comes from: the materialized view, the underlying documents, or both. The cheapest first.
enum class ViewUse : std::uint8_t { mv, ud_and_mv, ud };

constexpr const char* to_string(ViewUse use) {
  return use == ViewUse::mv ? "MV" : use == ViewUse::ud_and_mv ? "UD+MV" : "UD";
}

}  // namespace fragcast
