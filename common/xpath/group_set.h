#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory_resource>
#include <vector>

namespace fragcast::xpath {

/// Some of the groups of an outline, a bit each. A query touches few of them, so its work goes by members or
/// by words. The bits past size() are always 0.
class GroupSet {
 public:
  explicit GroupSet(std::pmr::memory_resource* memory = std::pmr::get_default_resource()) : words_(memory) {}
  GroupSet(std::size_t size, bool has_all, std::pmr::memory_resource* memory)
      : words_((size + kBits - 1) / kBits, has_all ? ~Word{0} : 0, memory), size_(size) {
    if (size % kBits != 0) words_.back() &= bit(size) - 1;
  }
  GroupSet(const GroupSet& other, std::pmr::memory_resource* memory)
      : words_(other.words_, memory), size_(other.size_) {}

  /// How many groups there are, members or not.
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool operator[](std::size_t group) const { return (words_[group / kBits] & bit(group)) != 0; }
  [[nodiscard]] bool has_members() const {
    return std::any_of(words_.begin(), words_.end(), [](Word word) { return word != 0; });
  }
  /// The least member from `group` on, or size().
  [[nodiscard]] std::size_t next_from(std::size_t group) const {
    for (; group < size_; group = (group / kBits + 1) * kBits) {
      if (const Word rest = words_[group / kBits] >> (group % kBits); rest != 0)
        return group + static_cast<std::size_t>(std::countr_zero(rest));
    }
    return size_;
  }
  /// In ascending order. `visit` may erase the member that it is given.
  template <typename Visit>
  void for_each(const Visit& visit) const {
    for (std::size_t word = 0; word < words_.size(); ++word) {
      for (Word rest = words_[word]; rest != 0; rest &= rest - 1)
        visit(word * kBits + static_cast<std::size_t>(std::countr_zero(rest)));
    }
  }

  void insert(std::size_t group) { words_[group / kBits] |= bit(group); }
  void erase(std::size_t group) { words_[group / kBits] &= ~bit(group); }
  /// The other set must be no smaller in size(), here and below.
  void add(const GroupSet& more) {
    for (std::size_t word = 0; word < words_.size(); ++word) words_[word] |= more.words_[word];
    if (size_ % kBits != 0) words_.back() &= bit(size_) - 1;
  }
  void keep(const GroupSet& kept) {
    for (std::size_t word = 0; word < words_.size(); ++word) words_[word] &= kept.words_[word];
  }

 private:
  using Word = std::uint64_t;
  static constexpr std::size_t kBits = 64;
  static constexpr Word bit(std::size_t group) { return Word{1} << (group % kBits); }

  std::pmr::vector<Word> words_;
  std::size_t size_ = 0;
};

}  // namespace fragcast::xpath
