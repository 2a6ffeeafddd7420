#pragma once

// What a version takes over from the one before, so that few of its frames differ.

#include <string>
#include <vector>

#include "fragmenter/directory/lookups.h"
#include "fragmenter/plan/planner.h"

namespace fragcast {

/// The earlier version's choices, by the tsids of the new one. All is empty if there are none to keep.
struct Heritage {
  Plan plan;  ///< A path that is new has kind 0.
  std::string dictionary;
  std::vector<Lookup> lookups;
};

/// Numbers the survey's paths for good: as `options.earlier` does, if that pack was planned with the same
/// options for a like document, and otherwise by name.
Heritage inherit(Survey& survey, const Workload& workload, const PackOptions& options);

/// Adds the section that inherit() needs beside the manifest.
void store_plan(const std::vector<Reason>& reasons, const Workload& workload, const PackOptions& options,
                PackWriter& writer);

/// Reads all that inherit() may read of an earlier pack, and throws Failure::input where that would.
void verify_choices(const Pack& pack);

/// Replaces `path` by a small file that does as well as the whole pack for PackOptions::earlier.
void save_choices(const Pack& pack, const std::string& path);

}  // namespace fragcast
