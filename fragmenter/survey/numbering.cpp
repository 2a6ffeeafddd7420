#include "fragmenter/survey/numbering.h"

#include <algorithm>
#include <iterator>
#include <numeric>
#include <tuple>

namespace fragcast {
namespace {

constexpr std::uint64_t kLeastSizeToSort = std::uint64_t{128} << 10;
/// A path is common if it has more nodes than this, or a path below it does. The manifest, which rounds
/// counts up, has this one exactly.
constexpr std::uint64_t kMostRareNodes = 64;
/// At most one path in so many may be without nodes.
constexpr std::size_t kPathsPerEmptyPath = 3;

template <typename Paths>
std::vector<bool> common_paths(const TagStructure& structure, const Paths& paths) {
  std::vector<bool> is_common(structure.size());
  for (auto tsid = static_cast<Tsid>(structure.size()); --tsid > 0;) {
    // One without nodes was common when it went.
    if (is_common[tsid] || paths[tsid].nodes > kMostRareNodes || paths[tsid].nodes == 0) {
      is_common[tsid] = is_common[structure[tsid].parent] = true;
    }
  }
  return is_common;
}

/// All tsids but the document's, parents first.
std::vector<Tsid> in_order_of_names(const Survey& survey) {
  const TagStructure& structure = survey.structure;
  std::vector<Tsid> siblings(structure.size() - 1);
  std::iota(siblings.begin(), siblings.end(), 1);
  const auto parent_of = [&](Tsid tsid) { return structure[tsid].parent; };
  std::ranges::sort(siblings, {}, [&](Tsid tsid) {
    const Path& path = structure[tsid];
    return std::tuple(path.parent, !is_in_tag(path.type), path.name.qualified, path.name.uri, path.type);
  });

  std::vector<Tsid> order;
  for (std::vector<Tsid> waiting{TagStructure::kDocument}; !waiting.empty();) {
    const Tsid tsid = waiting.back();
    waiting.pop_back();
    if (tsid != TagStructure::kDocument) order.push_back(tsid);
    const auto first = std::ranges::lower_bound(siblings, tsid, {}, parent_of);
    const auto end = std::ranges::upper_bound(siblings, tsid, {}, parent_of);
    waiting.insert(waiting.end(), std::make_reverse_iterator(end), std::make_reverse_iterator(first));
  }
  const std::vector<bool> is_common = common_paths(structure, survey.paths);
  std::stable_partition(order.begin(), order.end(), [&](Tsid tsid) -> bool { return is_common[tsid]; });
  return order;
}

/// `order` lists all tsids but the document's, parents first.
void renumber(Survey& survey, const std::vector<Tsid>& order) {
  TagStructure structure;
  std::vector<PathStatistics> paths{survey.paths[TagStructure::kDocument]};
  paths.reserve(survey.paths.size());
  std::vector<Tsid> numbers(survey.paths.size());
  for (const Tsid tsid : order) {
    const Path& path = survey.structure[tsid];
    numbers[tsid] = structure.intern(numbers[path.parent], path.type, path.name);
    paths.push_back(survey.paths[tsid]);
  }
  survey.structure = std::move(structure);
  survey.paths = std::move(paths);
  survey.spool.renumber(std::move(numbers));
}

}  // namespace

void number_by_name(Survey& survey) {
  std::uint64_t size = 0;
  for (const PathStatistics& path : survey.paths) size += path.body_bytes();
  if (size >= kLeastSizeToSort) renumber(survey, in_order_of_names(survey));
}

std::vector<Tsid> number_as_before(Survey& survey, const Manifest& earlier) {
  const std::vector<Tsid> by_name = in_order_of_names(survey);
  const std::vector<bool> was_common = common_paths(earlier.structure, earlier.paths);
  const std::size_t present = survey.paths.size();
  std::vector<Tsid> order;
  std::vector<Tsid> before{TagStructure::kDocument};
  std::vector<Tsid> now(earlier.structure.size(), kNoPath);
  now[TagStructure::kDocument] = TagStructure::kDocument;
  for (Tsid tsid = 1; tsid < earlier.structure.size(); ++tsid) {
    const Path& path = earlier.structure[tsid];
    if (now[path.parent] == kNoPath) continue;
    const std::size_t known = survey.structure.size();
    const Tsid found = survey.structure.intern(now[path.parent], path.type, path.name);
    if (found == known && !was_common[tsid]) {
      survey.structure.truncate(known);
      continue;
    }
    order.push_back(now[tsid] = found);
    before.push_back(tsid);
  }
  const std::size_t all = survey.structure.size();
  const std::size_t kept = order.size() - (all - present);
  if ((all - present) * kPathsPerEmptyPath > all || all > kMaxPaths || kept == 0) {
    survey.structure.truncate(present);
    return {};
  }

  survey.paths.resize(all);
  std::vector<bool> is_listed(all);
  for (const Tsid tsid : order) is_listed[tsid] = true;
  std::ranges::copy_if(by_name, std::back_inserter(order), [&](Tsid tsid) { return !is_listed[tsid]; });
  before.resize(all, kNoPath);
  renumber(survey, order);
  return before;
}

}  // namespace fragcast
