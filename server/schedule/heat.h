#pragma once

// Hot and cold data. A cycle becomes several passes over the document: each has all of the hot kinds and one
// share of the cold ones, in the flat cycle's order. With two classes, and no more, the kinds of any query
// still arrive side by side, which is what lets a small client merge them. The directory of a hot kind is hot
// too, or each step of a lookup would wait for the next cycle.

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "common/format/pack.h"
#include "fragmenter/plan/workload.h"
#include "server/schedule/order.h"

namespace fragcast {

/// The kinds that a query reads, and how often it is asked.
struct QueryDemand {
  KindSet kinds;
  double weight = 1;
};

struct Heat {
  KindSet hot;
  std::uint32_t passes = 1;
  double hot_share = 0;  ///< Of the data and its directory.
  double cold_wait = 1;  ///< The length of this cycle, in flat cycles.
  double mean_wait = 1;  ///< The workload's, for all that a query reads; also in flat cycles.
  bool is_planned = false;
  KindSet hot_indexes;  ///< The value indexes whose keys are of a hot kind.

  /// Of a frame of data or of the directory.
  [[nodiscard]] bool is_hot(const Topic& topic) const;

  /// A line for the operator. Empty unless it is planned.
  [[nodiscard]] std::string describe() const;
};

/// The hot kinds and their passes, by the square-root rule, that give the least mean wait while the cycle
/// grows by at most the factor `cold_wait`. `sizes` is the air time of each kind.
Heat plan_heat(std::span<const double> sizes, std::span<const QueryDemand> demands, double cold_wait);

/// The same for a pack, and for its own workload if the given one is empty. Throws Failure::usage if both
/// are.
Heat plan_heat(const Pack& pack, const Workload& workload, double cold_wait);

/// The passes over a flat sequence of frames of the data or the directory.
Sequence repeat_hot(const Pack& pack, const Sequence& flat, const Heat& heat);

}  // namespace fragcast
