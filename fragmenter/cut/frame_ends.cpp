#include "fragmenter/cut/frame_ends.h"

namespace fragcast {
namespace {

/// What a path weighs in a frame beside its name: its entry, its first move, and a reader's notes on it.
constexpr std::uint64_t kPathWeight = 36;
/// A client with the smallest usual cap holds this beside its decompressor.
constexpr std::uint64_t kMostInLoneFrame = std::uint64_t{44} << 10;

}  // namespace

KindSet kinds_within(const Survey& survey, std::span<const Placement> placements, std::uint64_t limit) {
  std::vector<std::uint64_t> weights(kMaxKinds);
  for (Tsid tsid = 0; tsid < placements.size(); ++tsid) {
    weights[placements[tsid].kind] +=
        survey.paths[tsid].body_bytes() + kPathWeight + survey.structure[tsid].name.qualified.size();
  }
  KindSet kinds;
  for (std::size_t kind = 0; kind < kMaxKinds; ++kind) kinds[kind] = weights[kind] <= limit;
  return kinds;
}

std::uint64_t frame_limit(const Survey& survey, std::span<const Placement> placements,
                          const PackOptions& options) {
  if (options.frame_size != PackOptions().frame_size || options.custom_plan) return options.frame_size;
  for (Tsid tsid = 1; tsid < placements.size(); ++tsid) {
    if (placements[tsid].kind > 1 && survey.structure[tsid].type != NodeType::declaration)
      return options.frame_size;
  }
  return kinds_within(survey, placements, kMostInLoneFrame).all() ? kMostInLoneFrame : options.frame_size;
}

std::vector<std::uint16_t> record_depths(const Survey& survey, std::uint64_t frame_size) {
  const TagStructure& structure = survey.structure;
  std::vector<std::uint64_t> sizes(structure.size());
  for (auto tsid = static_cast<Tsid>(structure.size()); --tsid > 0;) {
    sizes[structure[tsid].parent] += sizes[tsid] += survey.paths[tsid].body_bytes();
  }
  std::vector<std::uint16_t> depths(structure.size(), 1);
  std::vector<bool> is_in_record(structure.size());
  for (Tsid tsid = 1; tsid < structure.size(); ++tsid) {
    const Tsid parent = structure[tsid].parent;
    const PathStatistics& path = survey.paths[tsid];
    depths[tsid] = is_in_record[parent] ? depths[parent] : static_cast<std::uint16_t>(structure.depth(tsid));
    is_in_record[tsid] = is_in_record[parent] || (path.repeats && sizes[tsid] <= frame_size * path.nodes);
  }
  return depths;
}

}  // namespace fragcast
