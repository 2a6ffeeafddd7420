#include "fragmenter/directory/directory_builder.h"

#include <algorithm>
#include <cmath>

#include "common/format/directory_layout.h"
#include "fragmenter/directory/choice.h"
#include "fragmenter/directory/index_writer.h"
#include "fragmenter/pulse.h"

namespace fragcast {
namespace {

struct SizedSummary {
  ValueSummary summary;
  std::size_t size;
};

/// Makes frames of the directory's bodies, and keeps the head's bounds up with them.
class Framer {
 public:
  Framer(Head& head, const EmitFrame& emit) : head_(head), emit_(emit) {}

  EmitBody of(Family family, std::size_t kind) {
    return [this, family, kind](std::uint32_t index, std::string_view body) {
      // Hashes and fingerprints do not compress.
      const StoredBody stored = family == Family::nodes
                                    ? compressor_.compress(body)
                                    : StoredBody{Codec::none, static_cast<std::uint32_t>(body.size()), body};
      const std::string frame = encode_frame({family, head_.version, static_cast<Kind>(kind), index}, stored);
      head_.max_body = std::max(head_.max_body, stored.decoded_size);
      head_.max_manifest_frame = std::max(head_.max_manifest_frame, static_cast<std::uint32_t>(frame.size()));
      sent_ += frame.size();
      emit_(frame);
      return frame.size();
    };
  }

  [[nodiscard]] std::uint64_t sent() const { return sent_; }

 private:
  Head& head_;
  const EmitFrame& emit_;
  Compressor compressor_;
  std::uint64_t sent_ = 0;
};

}  // namespace

DirectoryBuilder::DirectoryBuilder(std::vector<Candidate> candidates, const PackOptions& options)
    : options_(options),
      candidates_(std::move(candidates)),
      profiles_(candidates_.size()),
      postings_(candidates_.size()) {}

void DirectoryBuilder::add(const Topic& topic, LabelView begin, const FrameFacts& facts) {
  std::string row;
  put_label(row, begin);
  put_fixed(row, facts.hash);
  put_fixed(row, facts.paths);
  put_varint(row, facts.values.size());
  for (const PathFacts& path : facts.values) {
    directory_layout::put_summary(row, path.summary.view());
    profiles_[path.candidate].add(path, topic.index);
    spill_postings(path, topic.index, postings_, path.candidate);
  }
  frames_.append(topic.kind, row);
}

template <typename Visit>
void DirectoryBuilder::for_each_frame(Kind kind, const Visit& visit) const {
  std::vector<SizedSummary> summaries;
  frames_.read(kind, [&](std::string_view chunk) {
    pulse(options_, {PackProgress::Stage::indexing});
    for (ByteReader in(chunk); !in.empty();) {
      Subtree frame;
      read_label(in, frame.begin);
      frame.hash = in.fixed<ContentHash>();
      frame.paths = in.fixed<std::uint32_t>();
      summaries.resize(in.varint());
      for (SizedSummary& each : summaries) {
        const std::size_t left = in.rest().size();
        each.summary = directory_layout::read_summary(in);
        each.size = left - in.rest().size();
      }
      visit(frame, summaries);
    }
  });
}

std::size_t DirectoryBuilder::candidate_of(Tsid path) const {
  return static_cast<std::size_t>(std::ranges::lower_bound(candidates_, path, {}, &Candidate::path) -
                                  candidates_.begin());
}

void DirectoryBuilder::try_bounds(Kind kind) {
  for_each_frame(kind, [&](const Subtree& /*frame*/, std::span<const SizedSummary> summaries) {
    for (const auto& [summary, size] : summaries)
      profiles_[candidate_of(summary.path)].try_bounds(summary, size);
  });
}

TreeRoot DirectoryBuilder::write_tree(Kind kind, std::span<const LookupAids> aids,
                                      const EmitBody& emit) const {
  TreeWriter tree(Family::nodes);
  for_each_frame(kind, [&](Subtree& frame, std::span<const SizedSummary> summaries) {
    for (const SizedSummary& each : summaries) {
      if (aids[candidate_of(each.summary.path)].summary) frame.summaries.emplace_back(each.summary);
    }
    tree.add(std::move(frame));
  });
  return tree.finish(emit);
}

std::vector<Lookup> DirectoryBuilder::finish(Manifest& manifest, const EmitFrame& emit) {
  const std::size_t kinds = manifest.kinds.size();
  for (std::size_t kind = 0; kind < kinds; ++kind) try_bounds(static_cast<Kind>(kind));
  const std::vector<LookupAids> aids = choose_aids(candidates_, profiles_, manifest.kinds, options_);

  Framer framer(manifest.head, emit);
  Roots roots(std::pmr::get_default_resource());
  roots.dictionary = content_hash(Family::dictionary, manifest.dictionary);
  for (std::size_t kind = 0; kind < kinds; ++kind) {
    roots.kinds.push_back(write_tree(static_cast<Kind>(kind), aids, framer.of(Family::nodes, kind)));
  }

  std::vector<Lookup> lookups;
  for (std::size_t at = 0; at < candidates_.size(); ++at) {
    if (!aids[at].summary && !aids[at].index) continue;
    const Candidate& candidate = candidates_[at];
    const Profile& profile = profiles_[at];
    Lookup& lookup = lookups.emplace_back(Lookup{candidate.path, aids[at], candidate.reason});
    if (aids[at].summary) {
      roots.summarized.push_back(candidate.path);
      lookup.bytes = static_cast<std::uint64_t>(profile.summary_bytes());
      lookup.frames = static_cast<std::uint32_t>(std::lround(profile.frames_by_bounds()));
    }
    if (aids[at].index) {
      pulse(options_, {PackProgress::Stage::indexing});
      const std::size_t number = roots.indexes.size();
      const std::uint64_t sent_before = framer.sent();
      roots.indexes.push_back(write_index(candidate.path, profile, manifest.kinds[candidate.kind], postings_,
                                          at, framer.of(Family::buckets, number),
                                          framer.of(Family::bucket_nodes, number)));
      lookup.bytes += framer.sent() - sent_before;
      lookup.frames = roots.indexes.back().usual_frames;
    }
  }
  manifest.roots = encode_roots(roots);
  return lookups;
}

}  // namespace fragcast
