#pragma once

#include <cstddef>
#include <cstdint>
#include <memory_resource>
#include <span>
#include <vector>

namespace fragcast {

/// Some frames of one kind, as runs of indexes. The runs are sorted, none is empty, and no two touch.
class FrameSet {
 public:
  struct Run {
    std::uint32_t begin = 0;
    std::uint32_t end = 0;  ///< Past the last.

    friend bool operator==(const Run&, const Run&) = default;
  };

  /// Greater than every index.
  static constexpr std::uint32_t kNone = UINT32_MAX;

  explicit FrameSet(std::pmr::memory_resource* memory) : runs_(memory) {}

  /// In any order, though ascending is quickest. It may overlap what is there.
  void add(std::uint32_t first, std::uint32_t count = 1);
  /// Fills the smallest gaps until there are at most so many runs, or one. It loses no frame.
  void coarsen(std::size_t most_runs);
  void clear() { runs_.clear(); }

  [[nodiscard]] bool empty() const { return runs_.empty(); }
  [[nodiscard]] bool contains(std::uint32_t index) const { return next_from(index) == index; }
  /// The first member that is not before `index`, or kNone.
  [[nodiscard]] std::uint32_t next_from(std::uint32_t index) const;
  /// How many frames it has.
  [[nodiscard]] std::uint32_t size() const { return count(0, kNone); }
  /// How many of them lie from `begin` up to `end`.
  [[nodiscard]] std::uint32_t count(std::uint32_t begin, std::uint32_t end) const;
  [[nodiscard]] std::span<const Run> runs() const { return runs_; }

 private:
  [[nodiscard]] std::pmr::vector<Run>::const_iterator run_reaching(std::uint32_t index) const;

  std::pmr::vector<Run> runs_;
};

}  // namespace fragcast
