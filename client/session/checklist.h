#pragma once

#include <cstddef>
#include <memory_resource>
#include <vector>

#include "common/format/topic.h"

namespace fragcast {

/// Which of some numbered frames have come.
class Checklist {
 public:
  explicit Checklist(std::pmr::memory_resource* memory) : has_(memory) {}

  /// Starts again.
  void expect(std::size_t parts) {
    has_.assign(parts, false);
    missing_ = parts;
  }
  /// Returns whether the part was expected and still missing.
  bool tick(std::size_t part) {
    if (part >= has_.size() || has_[part]) return false;
    has_[part] = true;
    --missing_;
    return true;
  }
  [[nodiscard]] bool is_complete() const { return missing_ == 0; }

  /// The same for a manifest: its kinds, and so many frames of its tag structure.
  void expect_manifest(std::size_t structure_frames) { expect(1 + structure_frames); }
  bool tick_manifest(const Topic& topic) {
    return tick(topic.family == Family::kinds ? 0 : std::size_t{topic.index} + 1);
  }
  [[nodiscard]] bool has_kinds() const { return has_[0]; }

 private:
  std::pmr::vector<bool> has_;
  std::size_t missing_ = 0;
};

}  // namespace fragcast
