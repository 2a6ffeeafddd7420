#pragma once

#include <bit>
#include <cstdint>
#include <map>
#include <optional>

namespace fragcast {

/// A set of small numbers that costs little both for a few of them and for a dense million.
class SparseSet {
 public:
  [[nodiscard]] bool empty() const { return words_.empty(); }
  [[nodiscard]] bool contains(std::uint32_t number) const {
    const auto word = words_.find(number / kBits);
    return word != words_.end() && (word->second & bit(number)) != 0;
  }

  void insert(std::uint32_t number) { words_[number / kBits] |= bit(number); }
  void insert(const SparseSet& other) {
    for (const auto& [place, bits] : other.words_) words_[place] |= bits;
  }
  void erase(std::uint32_t number) {
    const auto word = words_.find(number / kBits);
    if (word != words_.end() && (word->second &= ~bit(number)) == 0) words_.erase(word);
  }
  void clear() { words_.clear(); }

  /// The least member that is no less than `number`.
  [[nodiscard]] std::optional<std::uint32_t> first_from(std::uint32_t number) const {
    for (auto word = words_.lower_bound(number / kBits); word != words_.end(); ++word) {
      const std::uint64_t bits =
          word->first == number / kBits ? word->second & ~(bit(number) - 1) : word->second;
      if (bits != 0) return word->first * kBits + static_cast<std::uint32_t>(std::countr_zero(bits));
    }
    return std::nullopt;
  }

 private:
  static constexpr std::uint32_t kBits = 64;
  static std::uint64_t bit(std::uint32_t number) { return std::uint64_t{1} << (number % kBits); }

  std::map<std::uint32_t, std::uint64_t> words_;  ///< None is zero.
};

}  // namespace fragcast
