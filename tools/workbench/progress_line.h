#pragma once

#include <chrono>

#include "fragmenter/pack_options.h"

namespace fragcast::cli {

/// Shows the packer's progress on standard error, if that is a terminal, and wipes it before each warning
/// and at the end. Must outlive the packing.
class ProgressLine {
 public:
  explicit ProgressLine(PackOptions& options);
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() { wipe(); }

  void wipe();

 private:
  void show(const PackProgress& progress);

  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
  bool is_shown_ = false;
};

}  // namespace fragcast::cli
