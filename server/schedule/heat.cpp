#include "server/schedule/heat.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "common/error.h"
#include "common/format/compression.h"
#include "common/format/directory.h"
#include "common/format/timetable.h"
#include "fragmenter/plan/prediction.h"

namespace fragcast {
namespace {

constexpr double kMostPasses = 64;
/// A smaller gain does not repay the longer wait for all that the workload leaves out.
constexpr double kWorthwhileWait = 0.95;

double size_of(const KindSet& kinds, std::span<const double> sizes) {
  double size = 0;
  for (std::size_t kind = 0; kind < sizes.size(); ++kind) size += kinds[kind] ? sizes[kind] : 0;
  return size;
}

/// A hot query waits for a pass, and any other for the cycle. Their weighted sum is least when each class
/// repeats in proportion to the square root of its demand over its size.
Heat best_passes(const KindSet& kinds, double hot_share, double hot_demand, double cold_wait) {
  const double cold_share = 1 - hot_share;
  const double cold_demand = std::max(1 - hot_demand, 1e-9);
  const double ideal = std::sqrt(hot_demand / hot_share * cold_share / cold_demand);
  const double allowed = std::floor(1 + (cold_wait - 1) / hot_share);
  const double passes = std::max(1.0, std::min({std::round(ideal), allowed, kMostPasses}));
  const double cycle = passes * hot_share + cold_share;
  return {kinds, static_cast<std::uint32_t>(passes), hot_share, cycle,
          hot_demand * cycle / passes + (1 - hot_demand) * cycle};
}

std::vector<QueryDemand> demands_of(const Manifest& manifest, const Workload& workload) {
  std::vector<QueryDemand> demands;
  std::unordered_map<KindSet, std::size_t> known;
  for (const WorkloadEntry& entry : workload) {
    KindSet kinds = kinds_read(manifest, entry.parse());
    if (kinds.none()) continue;
    kinds.set(manifest.paths[TagStructure::kDocument].kind);  // a client may need the documents' names
    const auto [place, is_new] = known.emplace(kinds, demands.size());
    if (is_new) demands.push_back({kinds, 0});
    demands[place->second].weight += entry.weight;
  }
  return demands;
}

bool is_of_value_index(Family family) { return family == Family::buckets || family == Family::bucket_nodes; }

/// For each value index, the kind that holds its key.
std::vector<Kind> indexed_kinds(const Pack& pack, const Manifest& manifest) {
  std::vector<Kind> kinds;
  if (!pack.head().has_directory) return kinds;
  const auto body = Decompressor().decompress(pack.frame(pack.frames_of(Family::roots).begin).body);
  for (const ValueIndex& index : decode_roots(body, std::pmr::get_default_resource()).indexes) {
    if (index.path >= manifest.paths.size()) throw_malformed("a value index is of no path");
    kinds.push_back(manifest.paths[index.path].kind);
  }
  return kinds;
}

}  // namespace

// A query gains only when all its kinds are hot. So whole queries are added, the one with the most weight for
// its new bytes first, and the best of the sets on the way is kept.
Heat plan_heat(std::span<const double> sizes, std::span<const QueryDemand> demands, double cold_wait) {
  const double all_size = size_of(KindSet().set(), sizes);
  double all_weight = 0;
  for (const QueryDemand& demand : demands) all_weight += demand.weight;

  Heat best;
  for (KindSet hot; all_weight > 0;) {
    const QueryDemand* next = nullptr;
    double next_gain = 0;
    double hot_weight = 0;
    for (const QueryDemand& demand : demands) {
      const double added = size_of(demand.kinds & ~hot, sizes);
      if (added == 0) {
        hot_weight += demand.weight;
      } else if (demand.weight / added > next_gain) {
        next = &demand;
        next_gain = demand.weight / added;
      }
    }
    if (hot.any()) {
      const Heat heat = best_passes(hot, size_of(hot, sizes) / all_size, hot_weight / all_weight, cold_wait);
      if (heat.mean_wait < std::min(best.mean_wait, kWorthwhileWait)) best = heat;
    }
    if (next == nullptr) break;
    hot |= next->kinds;
  }
  best.is_planned = true;
  return best;
}

Heat plan_heat(const Pack& pack, const Workload& workload, double cold_wait) {
  const Workload chosen = workload.empty() ? workload_of(pack) : workload;
  if (chosen.empty()) {
    throw Error(Failure::usage, "--schedule hot needs a workload, and " + pack.name() +
                                    " was planned without one; give --workload with the XML");
  }
  const Manifest manifest = pack.read_manifest();
  std::vector<double> sizes;
  for (const KindInfo& kind : manifest.kinds)
    sizes.push_back(static_cast<double>(kind.wire_bytes + kind.frames * kStampAir));
  const std::vector<Kind> indexed = indexed_kinds(pack, manifest);
  for (const std::uint32_t number : order_directory(pack)) {
    const Topic topic = pack.topic(number);
    sizes.at(is_of_value_index(topic.family) ? indexed.at(topic.kind) : topic.kind) +=
        static_cast<double>(pack.message(number).size() + kStampAir);
  }
  Heat heat = plan_heat(sizes, demands_of(manifest, chosen), cold_wait);
  for (std::size_t index = 0; index < indexed.size(); ++index)
    heat.hot_indexes[index] = heat.hot[indexed[index]];
  return heat;
}

Sequence repeat_hot(const Pack& pack, const Sequence& flat, const Heat& heat) {
  if (heat.passes == 1) return flat;
  std::vector<bool> is_hot;
  std::uint64_t cold_size = 1;
  for (const std::uint32_t number : flat) {
    is_hot.push_back(heat.is_hot(pack.topic(number)));
    if (!is_hot.back()) cold_size += pack.message(number).size();
  }
  std::vector<std::uint8_t> pass_of(flat.size());
  std::uint64_t cold_before = 0;
  for (std::size_t slot = 0; slot < flat.size(); ++slot) {
    pass_of[slot] = static_cast<std::uint8_t>(cold_before * heat.passes / cold_size);
    if (!is_hot[slot]) cold_before += pack.message(flat[slot]).size();
  }
  Sequence sequence;
  for (std::uint32_t pass = 0; pass < heat.passes; ++pass) {
    for (std::size_t slot = 0; slot < flat.size(); ++slot) {
      if (is_hot[slot] || pass_of[slot] == pass) sequence.push_back(flat[slot]);
    }
  }
  return sequence;
}

bool Heat::is_hot(const Topic& topic) const {
  return (is_of_value_index(topic.family) ? hot_indexes : hot)[topic.kind];
}

std::string Heat::describe() const {
  if (!is_planned) return {};
  if (passes == 1)
    return "the cycle stays flat: within --cold-wait, no repetition shortens the workload's wait";
  return fmt::format(
      "{:.1f}% of the data is hot and comes {} times a cycle; predicted wait against a flat cycle: {:.2f} "
      "for the workload, {:.2f} for cold data",
      100 * hot_share, passes, mean_wait, cold_wait);
}

}  // namespace fragcast
