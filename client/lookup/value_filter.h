#pragma once

#include <cstddef>
#include <cstdint>
#include <memory_resource>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/format/directory.h"

namespace fragcast::lookup {

/// Passes at least the values that pass one of its tests, and tells from a summary whether there may be any.
class ValueFilter {
 public:
  struct Test {
    enum class Kind : std::uint8_t { equal, prefix, suffix, substring, number, seconds };

    Kind kind = Kind::equal;
    std::pmr::string text;
    double least = 0;  ///< Of a number or of seconds. Both ends belong to the range.
    double greatest = 0;
  };

  explicit ValueFilter(std::pmr::memory_resource* memory) : tests_(memory), keys_(memory) {}

  void add_text(Test::Kind kind, std::string_view text);
  void add_range(Test::Kind kind, double least, double greatest);
  void add_all(const ValueFilter& other);
  /// Passes only what both did, if each is one range of the same kind. Returns whether they were.
  bool narrow_to(const ValueFilter& other);

  [[nodiscard]] bool passes(std::string_view value) const;
  [[nodiscard]] bool may_pass(const ValueSummary& summary) const;

  /// Every test names one value, so that a value index can find it by keys().
  [[nodiscard]] bool is_equality() const { return is_equality_; }
  /// The value_key() of the values that it names, sorted.
  [[nodiscard]] std::span<const std::uint64_t> keys() const { return keys_; }
  /// Whether bounds can rule anything out.
  [[nodiscard]] bool is_bounded() const;
  [[nodiscard]] bool compares_numbers() const;
  /// About the memory that it holds.
  [[nodiscard]] std::size_t bytes() const { return bytes_; }

 private:
  void add(Test test);

  std::pmr::vector<Test> tests_;
  std::pmr::vector<std::uint64_t> keys_;
  std::size_t bytes_ = 0;
  bool is_equality_ = true;
};

}  // namespace fragcast::lookup
