#pragma once

#include <cstdint>
#include <string>

#include "common/format/pack.h"
#include "fragmenter/plan/workload.h"

namespace fragcast {

/// The sample TV guide.
std::string sample_guide(std::uint64_t size, std::uint64_t seed = 1);

/// The kinds of sample_pack().
inline constexpr Kind kOtherKind = 1;
inline constexpr Kind kTitleKind = 2;
inline constexpr Kind kDescriptionKind = 3;

/// A guide of 400K in some hundred small frames, cut in the same way whatever the planner would do.
Pack sample_pack(std::uint64_t seed = 1, const Workload& workload = {});

/// Subscribes to a whole kind of data, or with a family, to a part of the manifest.
std::string kind_prefix(const Pack& pack, Kind kind, Family family = Family::data);

}  // namespace fragcast
