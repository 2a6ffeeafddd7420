#pragma once

#include <string>
#include <vector>

#include "common/format/pack.h"
#include "common/xpath/syntax.h"

namespace fragcast {

struct WorkloadEntry {
  double weight = 1;  ///< How often it is asked, beside the others.
  std::string query;

  /// Unbound prefixes and variables are allowed: a workload does not say how its clients bind them.
  [[nodiscard]] xpath::Query parse() const;
};

/// The queries that clients are expected to ask.
using Workload = std::vector<WorkloadEntry>;

/// One XPath a line, optionally after a weight and a tab. A bad line throws Failure::input with its place.
Workload read_workload(const std::string& path);

/// The workload that a pack was planned for; empty if there was none.
Workload workload_of(const Pack& pack);
void store_workload(const Workload& workload, PackWriter& writer);

}  // namespace fragcast
