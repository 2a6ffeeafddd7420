#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "client/session/session.h"
#include "common/xpath/parser.h"
#include "fragmenter/pack_options.h"
#include "fragmenter/plan/prediction.h"
#include "tools/lab/channel.h"
#include "tools/lab/judge.h"
#include "tools/lab/meter.h"
#include "tools/lab/reframe.h"

namespace fragcast {

/// In the order of the enumerations' values.
inline const std::vector<std::string> kStrategyNames = {"sq", "size", "dtd", "pft"};
inline const std::vector<std::string> kOrderNames = {"preorder", "bottom-up", "reverse", "random"};

inline const std::string& name_of(Strategy strategy) {
  return kStrategyNames.at(static_cast<std::size_t>(strategy));
}
inline const std::string& name_of(Order order) { return kOrderNames.at(static_cast<std::size_t>(order)); }

/// Strategies by orders by caps by the queries of `pack.workload`.
struct Experiment {
  std::vector<std::string> inputs;
  PackOptions pack;
  std::vector<std::string>
      plan_words;  ///< The options that gave `pack`, less --strategy, as they were typed.
  xpath::ParseOptions syntax;
  std::vector<Strategy> strategies;
  std::vector<Order> orders;
  std::vector<std::uint64_t> caps;
  Channel channel;
  Unit unit = Unit::frames;
  /// Each query gets plans made for it alone.
  bool plans_each = false;
  /// Of each run; the least CPU time counts.
  std::uint64_t repeats = 3;
  double check_seconds = 20;
  std::function<void(std::size_t done, std::size_t all)> progress;
};

/// One pack.
struct PlanSummary {
  Strategy strategy = Strategy::sq;
  std::optional<std::size_t> query;  ///< That it alone was planned for.
  std::uint64_t kinds = 0;
  std::uint64_t fragments = 0;  ///< These three are of the data, less the documents' names.
  std::uint64_t frames = 0;
  std::uint64_t bytes = 0;
  std::vector<Placement> placements;  ///< By tsid.
};

/// One query on one pack, in one order and under one cap.
struct Run {
  std::size_t plan = 0;
  std::size_t query = 0;
  Order order = Order::preorder;
  std::uint64_t cap = 0;
  Judgement judgement;
  SessionStats stats;
  Measures measures;
  Prediction prediction;

  [[nodiscard]] bool has_answer() const { return judgement.verdict <= Verdict::wrong; }
};

struct Comparison {
  TagStructure structure;
  std::vector<std::uint64_t> nodes;  ///< By tsid.
  std::vector<PlanSummary> plans;
  std::vector<Run> runs;
};

/// Packs, simulates and judges. A run that hits its cap or gets no frames is a finding, not an error.
Comparison compare(const Experiment& experiment);

}  // namespace fragcast
