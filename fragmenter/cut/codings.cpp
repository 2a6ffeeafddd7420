#include "fragmenter/cut/codings.h"

#define ZDICT_STATIC_LINKING_ONLY  // for one training run with fixed parameters, instead of a search
#include <zdict.h>

#include <algorithm>
#include <numeric>

#include "fragmenter/cut/cutter.h"

namespace fragcast {
namespace {

// The small kinds are the ones that selective queries receive, and cost little to compress well. They get
// the thorough level until they add up to this share of the input, or this size.
constexpr int kThoroughLevel = 6;
constexpr std::uint64_t kThoroughShare = 4;
constexpr std::uint64_t kThoroughSize = std::uint64_t{8} << 20;
/// A small input takes milliseconds even at the best level, and has the most overhead to make up for.
constexpr int kBestLevel = 19;
constexpr std::uint64_t kMostForBest = std::uint64_t{128} << 10;

/// With a dictionary it takes little more than half the time of the default, and on some prose is no larger.
constexpr int kQuickLevel = 1;

constexpr std::uint64_t kLeastForDictionary = std::uint64_t{256} << 10;
/// Smaller frames are mostly their envelope and paths.
constexpr std::size_t kLeastFrameForDictionary = 256;
/// The dictionary learns from the kinds that have at least this share of the largest one's fresh bytes.
constexpr std::uint64_t kTrainingShare = 8;
constexpr std::size_t kSampledBlocks = 32;
constexpr std::size_t kMostTrainingBytes = kSampledBlocks * Spool::kBlock;
/// An earlier dictionary is kept until it makes the frames this many times larger than a new one does.
constexpr double kTolerance = 1.08;
constexpr std::size_t kTrialBytes = std::size_t{24} << 10;

struct KindSize {
  std::uint64_t body = 0;
  std::uint64_t fresh = 0;
};

std::uint64_t total_of(const std::vector<KindSize>& sizes) {
  std::uint64_t total = 0;
  for (const KindSize& size : sizes) total += size.body;
  return total;
}

std::vector<Coding> choose_levels(const std::vector<KindSize>& sizes) {
  const std::uint64_t total = total_of(sizes);
  if (total <= kMostForBest) return std::vector<Coding>(sizes.size(), {kBestLevel});
  std::vector<std::size_t> order(sizes.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return sizes[a].body < sizes[b].body; });
  std::vector<Coding> codings(sizes.size());
  std::uint64_t spent = 0;
  for (const std::size_t kind : order) {
    spent += sizes[kind].body;
    if (spent <= std::max(kThoroughSize, total / kThoroughShare)) codings[kind].level = kThoroughLevel;
  }
  return codings;
}

KindSet kinds_from(const std::vector<KindSize>& sizes, std::uint64_t least_fresh) {
  KindSet kinds;
  for (std::size_t kind = 0; kind < sizes.size(); ++kind) kinds[kind] = sizes[kind].fresh >= least_fresh;
  return kinds;
}

/// How far apart the sampled blocks lie. Training starts at the first, and trials halfway to the next.
std::size_t sampling_step(const Spool& spool) {
  return std::max<std::size_t>(2, spool.blocks() / kSampledBlocks);
}

/// Learns from bodies, so that the dictionary has their paths and moves beside their words. Empty when there
/// is too little to learn from.
std::string train(const Survey& survey, std::span<const Placement> placements, const PackOptions& options,
                  const KindSet& kinds) {
  std::string samples;
  samples.reserve(kMostTrainingBytes);
  std::vector<std::size_t> sizes;
  Cutter cutter(survey, placements, options, [&](const Body& body) {
    if (samples.size() + body.bytes.size() > kMostTrainingBytes) return;
    samples += body.bytes;
    sizes.push_back(body.bytes.size());
  });
  const std::size_t step = sampling_step(survey.spool);
  for (std::size_t block = 0; block < survey.spool.blocks(); block += step) cutter.sample(block, kinds);
  cutter.finish();

  ZDICT_fastCover_params_t parameters{};
  parameters.k = 64;  // Short segments, since what recurs in text is words.
  parameters.d = 6;
  parameters.f = 18;
  parameters.accel = 4;
  std::string dictionary(kMaxDictionary, '\0');
  const std::size_t size =
      ZDICT_trainFromBuffer_fastCover(dictionary.data(), dictionary.size(), samples.data(), sizes.data(),
                                      static_cast<unsigned>(sizes.size()), parameters);
  dictionary.resize(ZDICT_isError(size) != 0 ? 0 : size);
  return dictionary;
}

/// The bytes of a few bodies of one kind: as they are, and compressed in each way.
struct Trial {
  std::size_t body = 0;
  std::size_t plain = 0;
  std::size_t trained = 0;
  std::size_t quick = 0;  ///< With the dictionary too.

  /// What the dictionary would save of that many bytes.
  [[nodiscard]] std::uint64_t saving(std::uint64_t bytes) const {
    return trained < plain ? (plain - trained) * bytes / body : 0;
  }
};

/// By kind, on bodies that the dictionary was not trained on.
std::vector<Trial> try_out(const Survey& survey, std::span<const Placement> placements,
                           const PackOptions& options, KindSet kinds, std::string_view dictionary) {
  Compressor plain;
  Compressor trained(Compressor::kDefaultLevel, dictionary);
  Compressor quick(kQuickLevel, dictionary);
  std::vector<Trial> trials(kMaxKinds);
  Cutter cutter(survey, placements, options, [&](const Body& body) {
    if (!kinds[body.kind]) return;
    Trial& trial = trials[body.kind];
    trial.body += body.bytes.size();
    trial.plain += plain.compress(body.bytes).bytes.size();
    trial.trained += trained.compress(body.bytes).bytes.size();
    trial.quick += quick.compress(body.bytes).bytes.size();
    kinds[body.kind] = trial.body < kTrialBytes;
  });
  const std::size_t step = sampling_step(survey.spool);
  for (std::size_t block = step / 2; block < survey.spool.blocks() && kinds.any(); block += step) {
    cutter.sample(block, kinds);
  }
  cutter.finish();
  return trials;
}

double size_with_dictionary(const std::vector<Trial>& trials, const std::vector<KindSize>& sizes) {
  std::uint64_t size = 0;
  for (std::size_t kind = 0; kind < sizes.size(); ++kind) {
    const Trial& trial = trials[kind];
    if (trial.body > 0) size += std::min(trial.plain, trial.trained) * sizes[kind].body / trial.body;
  }
  return static_cast<double>(size);
}

}  // namespace

Codings choose_codings(const Survey& survey, std::span<const Placement> placements,
                       const std::string& earlier, const PackOptions& options) {
  std::vector<KindSize> sizes(1);
  for (Tsid tsid = 1; tsid < placements.size(); ++tsid) {
    const Kind kind = placements[tsid].kind;
    const PathStatistics& path = survey.paths[tsid];
    if (kind >= sizes.size()) sizes.resize(kind + 1U);
    sizes[kind].body += path.body_bytes();
    sizes[kind].fresh += path.fresh_bytes;
  }
  Codings codings{choose_levels(sizes)};
  const KindSet large = kinds_from(sizes, kLeastForDictionary);
  if (large.none() || options.frame_size < kLeastFrameForDictionary) return codings;
  const std::uint64_t largest = std::ranges::max(sizes, {}, &KindSize::fresh).fresh;
  codings.dictionary =
      train(survey, placements, options, large & kinds_from(sizes, largest / kTrainingShare));
  if (codings.dictionary.empty()) return codings;

  std::vector<Trial> trials = try_out(survey, placements, options, large, codings.dictionary);
  if (!earlier.empty() && earlier != codings.dictionary) {
    std::vector<Trial> kept = try_out(survey, placements, options, large, earlier);
    if (size_with_dictionary(kept, sizes) <= kTolerance * size_with_dictionary(trials, sizes)) {
      trials = std::move(kept);
      codings.dictionary = earlier;
    }
  }
  const bool has_time = total_of(sizes) <= kThoroughSize;
  for (std::size_t kind = 0; kind < sizes.size(); ++kind) {
    const Trial& trial = trials[kind];
    if (trial.saving(sizes[kind].body) > codings.dictionary.size()) {
      const int level = trial.quick <= trial.trained ? kQuickLevel : Compressor::kDefaultLevel;
      codings.kinds[kind] = {has_time ? kThoroughLevel : level, true};
    }
  }
  if (std::ranges::none_of(codings.kinds, &Coding::uses_dictionary)) codings.dictionary.clear();
  return codings;
}

}  // namespace fragcast
