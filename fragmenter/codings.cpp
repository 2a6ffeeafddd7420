#include "fragmenter/codings.h"

#define ZDICT_STATIC_LINKING_ONLY  // for one training run with fixed parameters, instead of a search
#include <zdict.h>

#include <algorithm>
#include <numeric>

namespace fragcast {
namespace {

// The small kinds are the ones that selective queries receive, and cost little to compress well. They get
// the thorough level until they add up to this share of the input, or this size.
constexpr int kThoroughLevel = 6;
constexpr std::uint64_t kThoroughShare = 4;
constexpr std::uint64_t kThoroughSize = std::uint64_t{4} << 20;

constexpr std::uint64_t kLeastForDictionary = std::uint64_t{256} << 10;
constexpr std::size_t kSampledBlocks = 32;
constexpr std::size_t kSampleSize = std::size_t{8} << 10;
constexpr std::size_t kTrialFrames = 3;

struct KindSize {
  std::uint64_t body = 0;
  std::uint64_t fresh = 0;
};

std::vector<Coding> choose_levels(const std::vector<KindSize>& sizes) {
  std::vector<std::size_t> order(sizes.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return sizes[a].body < sizes[b].body; });
  std::uint64_t total = 0;
  for (const KindSize& size : sizes) total += size.body;
  std::vector<Coding> codings(sizes.size());
  std::uint64_t spent = 0;
  for (const std::size_t kind : order) {
    spent += sizes[kind].body;
    if (spent <= std::max(kThoroughSize, total / kThoroughShare)) codings[kind].level = kThoroughLevel;
  }
  return codings;
}

/// By kind, the values in blocks from all over the spool: in some for training, or in others.
std::vector<std::string> sample_values(const Spool& spool, std::span<const Placement> placements,
                                       const std::vector<KindSize>& sizes, bool for_training) {
  std::vector<std::string> samples(sizes.size());
  std::vector<char> buffer;
  const std::size_t step = std::max<std::size_t>(2, spool.blocks() / kSampledBlocks);
  for (std::size_t block = for_training ? 0 : step / 2; block < spool.blocks(); block += step) {
    spool.read(block, buffer, [&](const Token& token) {
      const Kind kind = placements[token.tsid].kind;
      if (sizes[kind].fresh >= kLeastForDictionary && token.value.size() > 1) {
        samples[kind].append(token.value).push_back('\0');
      }
    });
  }
  return samples;
}

/// Empty when there is too little to learn from.
std::string train(const std::vector<std::string>& samples) {
  std::string all;
  for (const std::string& sample : samples) all += sample;
  const std::vector<std::size_t> sizes(all.size() / kSampleSize, kSampleSize);
  ZDICT_fastCover_params_t parameters{};
  parameters.k = 48;  // Short segments, since what recurs in text is words.
  parameters.d = 8;
  parameters.f = 18;
  parameters.accel = 4;
  std::string dictionary(kMaxDictionary, '\0');
  const std::size_t size =
      ZDICT_trainFromBuffer_fastCover(dictionary.data(), dictionary.size(), all.data(), sizes.data(),
                                      static_cast<unsigned>(sizes.size()), parameters);
  dictionary.resize(ZDICT_isError(size) != 0 ? 0 : size);
  return dictionary;
}

/// The share of a sample's bytes that `trained` saves over `plain`.
double saving(std::string_view sample, std::size_t frame_size, Compressor& plain, Compressor& trained) {
  sample = sample.substr(0, kTrialFrames * frame_size);
  double saved = 0;
  for (std::size_t at = 0; at < sample.size(); at += frame_size) {
    saved += static_cast<double>(plain.compress(sample.substr(at, frame_size)).bytes.size());
    saved -= static_cast<double>(trained.compress(sample.substr(at, frame_size)).bytes.size());
  }
  return sample.empty() ? 0 : saved / static_cast<double>(sample.size());
}

}  // namespace

Codings choose_codings(const Survey& survey, std::span<const Placement> placements, std::size_t frame_size) {
  std::vector<KindSize> sizes(1);
  for (Tsid tsid = 1; tsid < placements.size(); ++tsid) {
    const Kind kind = placements[tsid].kind;
    const PathStatistics& path = survey.paths[tsid];
    if (kind >= sizes.size()) sizes.resize(kind + 1U);
    sizes[kind].body += path.nodes + (path.has_words ? path.value_bytes : 0);
    sizes[kind].fresh += path.fresh_bytes;
  }
  Codings codings{choose_levels(sizes)};
  if (std::none_of(sizes.begin(), sizes.end(),
                   [](KindSize size) { return size.fresh >= kLeastForDictionary; })) {
    return codings;
  }
  std::string dictionary = train(sample_values(survey.spool, placements, sizes, true));
  if (dictionary.empty()) return codings;

  const std::vector<std::string> samples = sample_values(survey.spool, placements, sizes, false);
  Compressor plain;
  Compressor trained(Compressor::kDefaultLevel, dictionary);
  bool is_used = false;
  for (std::size_t kind = 0; kind < sizes.size(); ++kind) {
    const double saved =
        saving(samples[kind], frame_size, plain, trained) * static_cast<double>(sizes[kind].fresh);
    if (saved <= static_cast<double>(dictionary.size())) continue;
    codings.kinds[kind] = {Compressor::kDefaultLevel, true};
    is_used = true;
  }
  if (is_used) codings.dictionary = std::move(dictionary);
  return codings;
}

}  // namespace fragcast
