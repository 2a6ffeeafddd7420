#include "fragmenter/directory/index_writer.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "fragmenter/directory/choice.h"

namespace fragcast {
namespace {

constexpr double kBucketSize = 700;
constexpr std::uint64_t kPostingsSortedAtOnce = 1U << 19;

std::string_view bytes_of(const Posting& posting) {
  return {reinterpret_cast<const char*>(&posting), sizeof posting};
}

template <typename Visit>
void for_each_posting(const Spill& spill, std::size_t stream, const Visit& visit) {
  spill.read(stream, [&](std::string_view chunk) {
    for (ByteReader in(chunk); !in.empty();) visit(in.fixed<Posting>());
  });
}

/// Gives out the buckets from `first` up to `end`, whose postings are a stream.
void write_buckets(const ValueIndex& index, std::uint32_t first, std::uint32_t end, const Spill& spill,
                   std::size_t stream, std::span<const FrameRun> irregular, const EmitBody& emit) {
  // Dealing the postings out to their buckets first leaves only short stretches to sort.
  std::vector<std::size_t> starts(end - first + 1);
  for_each_posting(spill, stream,
                   [&](Posting posting) { ++starts[bucket_of(index, posting.key()) - first]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Posting> postings(starts.back());
  for_each_posting(spill, stream, [&](Posting posting) {
    postings[--starts[bucket_of(index, posting.key()) - first]] = posting;
  });
  for (std::uint32_t bucket = first; bucket < end; ++bucket) {
    const std::size_t start = starts[bucket - first];
    const auto own = std::span(postings).subspan(start, starts[bucket - first + 1] - start);
    std::sort(own.begin(), own.end());
    emit(bucket, encode_bucket(index, own, irregular));
  }
}

}  // namespace

void spill_postings(const PathFacts& facts, std::uint32_t frame, Spill& spill, std::size_t stream) {
  std::vector<Posting> postings;
  postings.reserve(facts.keys.size());
  for (const std::uint64_t key : facts.keys) postings.emplace_back(key, frame);
  spill.append(stream, {reinterpret_cast<const char*>(postings.data()), postings.size() * sizeof(Posting)});
}

ValueIndex write_index(Tsid path, const Profile& profile, const KindInfo& kind, const Spill& spill,
                       std::size_t stream, const EmitBody& emit_bucket, const EmitBody& emit_node) {
  ValueIndex index{.path = path, .frames = kind.frames};
  index.usual_frames =
      std::min(kind.frames, static_cast<std::uint32_t>(std::lround(profile.frames_by_index())));
  const auto buckets = static_cast<std::uint32_t>(
      std::clamp(std::ceil(std::min(index_size(profile, kind) / kBucketSize, profile.distinct_values())), 1.0,
                 double{Topic::kMaxFrames}));
  index.buckets.frames = buckets;

  TreeWriter tree(Family::bucket_nodes);
  std::uint64_t sent = 0;
  const EmitBody emit = [&](std::uint32_t bucket, std::string_view body) {
    tree.add({.hash = content_hash(Family::buckets, body)});
    return sent += emit_bucket(bucket, body);
  };
  const std::uint64_t rounds = profile.postings() / kPostingsSortedAtOnce + 1;
  if (rounds == 1) {
    write_buckets(index, 0, buckets, spill, stream, profile.irregular(), emit);
  } else {
    const auto per_round = static_cast<std::uint32_t>((buckets + rounds - 1) / rounds);
    Spill by_round(rounds);
    for_each_posting(spill, stream, [&](Posting posting) {
      by_round.append(bucket_of(index, posting.key()) / per_round, bytes_of(posting));
    });
    for (std::uint32_t first = 0; first < buckets; first += per_round) {
      write_buckets(index, first, std::min(buckets, first + per_round), by_round, first / per_round,
                    profile.irregular(), emit);
    }
  }
  index.bucket_size = static_cast<std::uint32_t>(sent / buckets);
  index.buckets = tree.finish(emit_node);
  return index;
}

}  // namespace fragcast
