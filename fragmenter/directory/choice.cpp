#include "fragmenter/directory/choice.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "fragmenter/pulse.h"

namespace fragcast {
namespace {

/// The least that an aid must save of the data. An index also takes a round trip, and a place in the roots.
constexpr double kLeastSummarySaving = 1500;
constexpr double kLeastIndexSaving = 4000;
/// A path with fewer values is no key. The entries' paths tell well enough which frames hold it.
constexpr double kLeastKeyValues = 16;
/// An aid must leave at most this share of the frames to read.
constexpr double kMostFramesLeft = 0.6;
/// What the version before had is kept until it is this much worse than a newcomer must be.
constexpr double kLeniency = 1.3;

/// Summaries make a kind's nodes larger, and so its tree higher, for every query that walks it.
constexpr double kSummaryBytesPerFrame = 128;
constexpr std::size_t kSummariesPerKind = 8;

/// The indexes may take this share of the data's size, and a small document may have this much.
constexpr double kIndexShare = 0.085;
constexpr double kLeastIndexBudget = 16 << 10;
/// Every lookup receives the roots, which list them.
constexpr std::size_t kMostIndexes = 48;
/// A bucket's topic, checksum, row in the pack and hash, for each of its bytes.
constexpr double kBucketOverhead = 1.12;

struct Offer {
  std::size_t candidate;
  bool is_forced;
  bool is_kept;
  double merit;
  double bytes;
};

/// Takes the best offers that fit. A forced one always does.
std::vector<std::size_t> take_best(std::vector<Offer> offers, double budget, std::size_t most) {
  std::ranges::stable_sort(offers, std::greater{}, [](const Offer& offer) {
    return std::tuple(offer.is_forced, offer.is_kept, offer.merit);
  });
  std::vector<std::size_t> taken;
  double spent = 0;
  for (const Offer& offer : offers) {
    const bool fits = spent + offer.bytes <= budget * (offer.is_kept ? kLeniency : 1) && taken.size() < most;
    if (!offer.is_forced && !fits) continue;
    taken.push_back(offer.candidate);
    spent += offer.bytes;
  }
  return taken;
}

double frame_size(const KindInfo& kind) { return static_cast<double>(kind.wire_bytes) / kind.frames; }

/// Whether it is worth it to read `left` frames in place of `frames`.
bool pays(double frames, double left, double least_saving, const KindInfo& kind, bool is_kept) {
  const double leniency = is_kept ? kLeniency : 1;
  return left <= frames * kMostFramesLeft * leniency &&
         (frames - left) * frame_size(kind) * leniency > least_saving;
}

/// What a lookup would read without any aid.
double frames_unaided(const Profile& profile, const KindInfo& kind) {
  return profile.distinct_values() < kLeastKeyValues ? profile.frames() : kind.frames;
}

bool is_worth_summary(const Candidate& candidate, const Profile& profile, const KindInfo& kind) {
  // Even of shuffled numbers, few frames have one that passes a high threshold.
  if (candidate.reason == LookupReason::workload && profile.is_numeric()) return kind.frames > 2;
  // Only for a likely key is it enough that the summary tells where the path is.
  const double frames = candidate.likelihood > 1 ? frames_unaided(profile, kind) : profile.frames();
  return pays(frames, profile.frames_by_bounds(), kLeastSummarySaving, kind, candidate.earlier.summary);
}

void choose_summaries(std::span<const Candidate> candidates, std::span<const Profile> profiles,
                      std::span<const KindInfo> kinds, std::vector<LookupAids>& aids) {
  std::vector<std::vector<Offer>> offers(kinds.size());
  for (std::size_t at = 0; at < candidates.size(); ++at) {
    const Candidate& candidate = candidates[at];
    const Profile& profile = profiles[at];
    if (candidate.forced ? !candidate.forced->summary
                         : !is_worth_summary(candidate, profile, kinds[candidate.kind])) {
      continue;
    }
    const double merit = candidate.likelihood * (profile.frames() + 1) / (profile.frames_by_bounds() + 1);
    offers[candidate.kind].push_back(
        {at, candidate.forced.has_value(), candidate.earlier.summary, merit, profile.summary_bytes()});
  }
  for (std::size_t kind = 0; kind < kinds.size(); ++kind) {
    const double budget = kSummaryBytesPerFrame * kinds[kind].frames;
    for (const std::size_t at : take_best(offers[kind], budget, kSummariesPerKind)) aids[at].summary = true;
  }
}

void choose_indexes(std::span<const Candidate> candidates, std::span<const Profile> profiles,
                    std::span<const KindInfo> kinds, const PackOptions& options,
                    std::vector<LookupAids>& aids) {
  double data = 0;
  for (const KindInfo& kind : kinds) data += static_cast<double>(kind.wire_bytes);
  const double budget = std::max(kLeastIndexBudget, kIndexShare * data);

  std::vector<Offer> offers;
  for (std::size_t at = 0; at < candidates.size(); ++at) {
    const Candidate& candidate = candidates[at];
    const Profile& profile = profiles[at];
    const KindInfo& kind = kinds[candidate.kind];
    const double frames =
        aids[at].summary ? profile.frames_by_string_bounds() : frames_unaided(profile, kind);
    const double left = profile.frames_by_index();
    if (candidate.forced ? !candidate.forced->index
                         : !pays(frames, left, kLeastIndexSaving, kind, candidate.earlier.index))
      continue;
    // Each index takes a place in the roots, as well as its bytes. The root keeps one huge saving from
    // outweighing how likely anyone is to ask.
    const double bytes = index_size(profile, kind) * kBucketOverhead;
    const double saving =
        std::sqrt(std::max(0.0, frames - left) * frame_size(kind) * profile.frames() / kind.frames);
    offers.push_back({at, candidate.forced.has_value(), candidate.earlier.index,
                      candidate.likelihood * saving / std::sqrt(bytes + budget / kMostIndexes), bytes});
  }
  std::vector<std::size_t> taken = take_best(std::move(offers), budget, kMostIndexes);
  if (taken.size() > kMaxKinds) {
    warn(options, "a pack has at most " + std::to_string(kMaxKinds) + " value indexes, so " +
                      std::to_string(taken.size() - kMaxKinds) + " of the lookup paths get none");
    taken.resize(kMaxKinds);
  }
  for (const std::size_t at : taken) aids[at].index = true;
}

}  // namespace

double index_size(const Profile& profile, const KindInfo& kind) {
  constexpr double kBitsPerKey = 11.5;  // its fingerprint, and the counts of its first run
  const double keys = profile.distinct_values();
  const double postings = std::max(keys, static_cast<double>(profile.postings()));
  const double bits_per_gap = 2 * std::log2(std::max(1.0, profile.frames() * keys / postings)) + 1;
  return (keys * (kBitsPerKey + std::log2(kind.frames)) + (postings - keys) * bits_per_gap) / 8;
}

std::vector<LookupAids> choose_aids(std::span<const Candidate> candidates, std::span<const Profile> profiles,
                                    std::span<const KindInfo> kinds, const PackOptions& options) {
  std::vector<LookupAids> aids(candidates.size());
  choose_summaries(candidates, profiles, kinds, aids);
  choose_indexes(candidates, profiles, kinds, options, aids);
  return aids;
}

}  // namespace fragcast
