#pragma once

// The figures that `plan` and `inspect` both print.

#include <cstdint>
#include <vector>

#include "common/format/manifest.h"
#include "common/output.h"
#include "fragmenter/directory/lookups.h"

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
/// `directory_bytes` are those of its nodes and buckets.
void print_summary(const Manifest& manifest, std::uint64_t directory_bytes, Output& out);
void print_lookups(const Manifest& manifest, const std::vector<Lookup>& lookups, Output& out);

}  // namespace fragcast::cli
