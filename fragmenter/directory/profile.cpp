#include "fragmenter/directory/profile.h"

#include <algorithm>
#include <cmath>

#include "common/xpath/scalars.h"
#include "common/xpath/times.h"

namespace fragcast {
namespace {

/// Counts distinct values to about a tenth.
constexpr std::size_t kSampledKeys = 128;
constexpr std::size_t kProbes = 24;
/// Every bucket repeats these runs.
constexpr std::size_t kMostIrregularRuns = 32;

/// A value that is no number or time has no use for those bounds, and reads every frame.
bool may_hold(const ValueSummary::Numbers& bounds, double number) {
  return std::isnan(number) || (bounds.least <= number && number <= bounds.greatest);
}

}  // namespace

void Profile::add(const PathFacts& facts, std::uint32_t frame) {
  ++frames_;
  postings_ += facts.keys.size();
  if (facts.summary.has_irregular) {
    extend_runs(irregular_, frame);
    coarsen_runs(irregular_, kMostIrregularRuns);
  }
  std::uint64_t limit = least_keys_.size() < kSampledKeys ? UINT64_MAX : least_keys_.rbegin()->first;
  for (const std::uint64_t key : facts.keys) {
    if (key > limit) continue;
    Tally& tally = least_keys_[key];
    if (tally.last_frame != frame) tally = {tally.frames + 1, frame};
    if (least_keys_.size() <= kSampledKeys) continue;
    least_keys_.erase(std::prev(least_keys_.end()));
    limit = least_keys_.rbegin()->first;
  }
  if (!facts.keys.empty() && (probes_.size() < kProbes || facts.sample_key < probes_.rbegin()->first)) {
    probes_.try_emplace(facts.sample_key,
                        Probe{facts.sample, xpath::to_number(facts.sample), xpath::seconds(facts.sample)});
    if (probes_.size() > kProbes) probes_.erase(std::prev(probes_.end()));
  }
}

void Profile::try_bounds(const ValueSummary& summary, std::size_t size) {
  summary_bytes_ += static_cast<double>(size);
  for (auto& [key, probe] : probes_) {
    if (summary.has_irregular || (summary.least <= probe.value && probe.value <= summary.greatest))
      ++probe.by_string;
    if (summary.has_irregular || may_hold(summary.numbers, probe.number)) ++probe.by_number;
    if (summary.has_irregular || may_hold(summary.seconds, probe.seconds)) ++probe.by_seconds;
  }
}

double Profile::distinct_values() const {
  if (least_keys_.size() < kSampledKeys)
    return static_cast<double>(std::max<std::size_t>(1, least_keys_.size()));
  const double share = std::ldexp(static_cast<double>(least_keys_.rbegin()->first), -64);
  return std::clamp((kSampledKeys - 1) / share, double{kSampledKeys}, static_cast<double>(postings_));
}

bool Profile::is_numeric() const {
  return std::ranges::any_of(probes_, [](const auto& probe) {
    return !std::isnan(probe.second.number) || !std::isnan(probe.second.seconds);
  });
}

double Profile::mean(double Probe::*frames) const {
  double sum = 0;
  for (const auto& [key, probe] : probes_) sum += probe.*frames;
  return probes_.empty() ? frames_ : sum / static_cast<double>(probes_.size());
}

double Profile::frames_by_string_bounds() const { return mean(&Probe::by_string); }

double Profile::frames_by_bounds() const {
  return std::min({mean(&Probe::by_string), mean(&Probe::by_number), mean(&Probe::by_seconds)});
}

double Profile::frames_by_index() const {
  double logarithms = 0;
  for (const auto& [key, tally] : least_keys_) logarithms += std::log(tally.frames);
  double frames = least_keys_.empty() ? 0 : std::exp(logarithms / static_cast<double>(least_keys_.size()));
  for (const FrameRun& run : irregular_) frames += run.count;
  return frames;
}

}  // namespace fragcast
