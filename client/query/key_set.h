#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory_resource>
#include <optional>
#include <string_view>
#include <vector>

#include "client/query/string_table.h"
#include "common/xpath/scalars.h"
#include "common/xpath/terms.h"

namespace fragcast {

/// Calls `visit(id)` for the words of an argument of id().
template <typename Visit>
void for_each_id(std::string_view list, const Visit& visit) {
  constexpr std::string_view kSpace = " \t\r\n";
  for (std::size_t at = 0; (at = list.find_first_not_of(kSpace, at)) != std::string_view::npos;) {
    const std::string_view id = list.substr(at, list.find_first_of(kSpace, at) - at);
    visit(id);
    at += id.size();
  }
}

/// A number as bytes that are equal where the numbers are, and for two NaNs.
class NumberKey {
 public:
  explicit NumberKey(double number);
  [[nodiscard]] std::string_view view() const { return {bytes_.data(), bytes_.size()}; }

 private:
  std::array<char, sizeof(double)> bytes_{};
};

/// What a join needs to know of its keys, once their nodes are gone. An order takes only the least and the
/// greatest, and `!=` two different ones. `=` takes all; if they are too many, it keeps a Bloom filter, which
/// can still say that a value is none of them.
class KeySet {
 public:
  /// The term is of the reduction `keys`, and must outlive it.
  KeySet(const xpath::Term& term, std::pmr::memory_resource* memory);

  /// Values are then given and asked for as NumberKeys.
  [[nodiscard]] bool compares_numbers() const { return compares_numbers_; }

  /// Calls `visit(key)` for the keys in a node's string value.
  template <typename Visit>
  void for_each_key(std::string_view value, const Visit& visit) const {
    if (has_ids_) return for_each_id(value, visit);
    visit(compares_numbers_ ? NumberKey(xpath::to_number(value)).view() : value);
  }
  void add(std::string_view key);
  /// Lets go of the keys for a filter of this size.
  void give_up(std::size_t filter_bytes);
  [[nodiscard]] std::size_t bytes() const { return keys_.bytes(); }
  [[nodiscard]] bool is_complete() const { return is_complete_; }
  /// No further key would change it.
  [[nodiscard]] bool is_settled() const;

  /// Whether the comparison holds of this value and some key. Nothing if it cannot tell.
  [[nodiscard]] std::optional<bool> matches(std::string_view key) const;

 private:
  void add_to_filter(std::string_view key);
  [[nodiscard]] std::size_t filter_bit(std::uint64_t hash, unsigned which) const;

  xpath::Comparison comparison_ = xpath::Comparison::equal;  // with the key on the right
  bool has_ids_;
  bool compares_numbers_ = false;
  bool is_complete_ = true;
  double least_ = std::numeric_limits<double>::quiet_NaN();
  double greatest_ = std::numeric_limits<double>::quiet_NaN();
  StringTable keys_;
  std::pmr::vector<bool> filter_;  // empty once it is too full to be of use
  std::size_t filled_ = 0;
};

}  // namespace fragcast
