#pragma once

#include <string>
#include <vector>

#include "common/format/manifest.h"
#include "common/format/pack.h"
#include "fragmenter/collection/documents.h"
#include "fragmenter/directory/lookups.h"
#include "fragmenter/pack_options.h"
#include "fragmenter/plan/planner.h"

namespace fragcast {

/// Reads the files and folders ("-" is standard input), plans, and writes all frames and the packer's own
/// sections. The caller may add sections, and then calls `writer.finish()`. The same input and options give
/// the same bytes. Bad input throws Failure::input.
Manifest pack_documents(const std::vector<std::string>& inputs, const PackOptions& options,
                        PackWriter& writer);

struct PlanReport {
  Manifest manifest;
  Workload workload;
  std::vector<Reason> reasons;  ///< By tsid.
  std::vector<Match> matches;   ///< By tsid.
  std::vector<Lookup> lookups;
  std::uint64_t directory_bytes = 0;     ///< Of its nodes and buckets.
  std::vector<std::string> suggestions;  ///< Lines for a synonyms file.
};

/// Does all that pack_documents() does but keeps no frame, so that the sizes it reports are exact.
PlanReport plan_documents(const std::vector<std::string>& inputs, const PackOptions& options);

}  // namespace fragcast
