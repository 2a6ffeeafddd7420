#pragma once

// Which paths the directory summarizes or indexes, and why. A pack keeps this for `inspect` and for the
// next version.

#include <cstdint>
#include <string_view>
#include <vector>

#include "common/format/pack.h"
#include "fragmenter/pack_options.h"

namespace fragcast {

/// The numbers are part of the pack format.
enum class LookupReason : std::uint8_t { measured, workload, option };

std::string_view describe(LookupReason reason);

struct Lookup {
  Tsid path = 0;
  LookupAids aids;
  LookupReason reason = LookupReason::measured;
  std::uint64_t bytes = 0;   ///< What its summaries and index add to the pack, roughly.
  std::uint32_t frames = 0;  ///< How many frames of its kind are left to read for one value, on average.
};

void store_lookups(const std::vector<Lookup>& lookups, PackWriter& writer);
/// Sorted by path.
std::vector<Lookup> lookups_of(const Pack& pack);

}  // namespace fragcast
