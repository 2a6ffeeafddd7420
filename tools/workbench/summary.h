#pragma once

// The figures that `plan` and `inspect` both open with.

#include <cstdint>

#include "common/format/manifest.h"
#include "common/output.h"

namespace fragcast::cli {

/// Frames and bytes are those of the data.
struct Totals {
  std::uint64_t element_paths = 0;
  std::uint64_t fragments = 0;
  std::uint64_t frames = 0;
  std::uint64_t wire_bytes = 0;
  std::uint64_t body_bytes = 0;
};

Totals totals_of(const Manifest& manifest);
void print_summary(const Manifest& manifest, Output& out);

}  // namespace fragcast::cli
