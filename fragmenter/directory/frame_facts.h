#pragma once

// What the directory needs to know of one data frame.

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/format/directory_writer.h"
#include "fragmenter/directory/candidates.h"

namespace fragcast {

/// The values of one candidate in one frame.
struct PathFacts {
  std::size_t candidate = 0;
  GrowingSummary summary;
  std::vector<std::uint64_t> keys;  ///< Of the regular values. A few may repeat.
  /// One value as good as drawn by lot: that with the least key.
  std::string sample;
  std::uint64_t sample_key = UINT64_MAX;
};

struct FrameFacts {
  ContentHash hash{};
  std::uint32_t paths = 0;
  std::vector<PathFacts> values;  ///< Sorted by path.
};

/// Any thread may call it.
FrameFacts facts_of(std::string_view body, std::span<const Candidate> candidates);

}  // namespace fragcast
