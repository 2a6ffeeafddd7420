#include "fragmenter/directory/candidates.h"

#include <algorithm>

#include "common/xpath/analysis.h"
#include "fragmenter/pulse.h"

namespace fragcast {
namespace {

constexpr std::size_t kMostMeasured = 512;
/// Longer values, on average, are prose, which nobody spells out in a query.
constexpr double kLongestKey = 100;
constexpr double kLongestTestedKey = 400;
/// Values of this length are half as likely to be keys as the shortest.
constexpr double kUsualKey = 40;
constexpr double kAttributeLikelihood = 3;
constexpr double kIdLikelihood = 10;
constexpr double kTestedLikelihood = 1000;

bool has_values(const Path& path) { return is_attribute(path.type) || path.type == NodeType::text; }

/// By tsid: the paths that have `role` in one of the queries. An element stands for its text.
std::vector<bool> paths_in_role(const TagStructure& structure, const Workload& queries, unsigned role,
                                const PackOptions& options) {
  std::vector<bool> found(structure.size());
  for (const WorkloadEntry& query : queries) {
    pulse(options, {PackProgress::Stage::planning});
    const std::vector<std::uint8_t> roles = xpath::roles_in(structure, query.parse());
    for (Tsid tsid = 1; tsid < structure.size(); ++tsid) {
      const Path& path = structure[tsid];
      const unsigned inherited = path.type == NodeType::text ? roles[path.parent] & xpath::Role::member : 0;
      if (has_values(path) && ((roles[tsid] | inherited) & role) != 0) found[tsid] = true;
    }
  }
  return found;
}

std::vector<bool> named_paths(const TagStructure& structure, const std::vector<std::string>& names,
                              const PackOptions& options) {
  std::vector<bool> named(structure.size());
  for (const std::string& name : names) {
    const std::vector<bool> found = paths_in_role(structure, {{1, name}}, xpath::Role::member, options);
    if (std::ranges::count(found, true) == 0) {
      warn(options, "the lookup path " + name + " matches no attribute or text in the input");
    }
    for (Tsid tsid = 1; tsid < found.size(); ++tsid) named[tsid] = named[tsid] || found[tsid];
  }
  return named;
}

/// By tsid: the nodes inside an element that has words of its own, such as an emphasis and its text.
std::vector<bool> inline_markup(const Survey& survey) {
  // Some words between the fields of a record do not make it prose.
  constexpr std::uint64_t kLeastShare = 2;
  std::vector<bool> has_prose(survey.paths.size());
  std::vector<bool> is_inline(survey.paths.size());
  for (Tsid tsid = 1; tsid < survey.paths.size(); ++tsid) {
    const Path& path = survey.structure[tsid];
    const PathStatistics& text = survey.paths[tsid];
    if (path.type == NodeType::text && text.has_words &&
        text.fresh_bytes > kLeastShare * std::max(text.nodes, survey.paths[path.parent].nodes)) {
      has_prose[path.parent] = true;
    }
  }
  for (Tsid tsid = 1; tsid < survey.paths.size(); ++tsid) {
    const Path& path = survey.structure[tsid];
    is_inline[tsid] = is_inline[path.parent] || (path.type == NodeType::element && has_prose[path.parent]);
  }
  return is_inline;
}

double average_length(const PathStatistics& path) {
  return static_cast<double>(path.value_bytes) / static_cast<double>(std::max<std::uint64_t>(1, path.nodes));
}

double likelihood_of(NodeType type, double length) {
  const double by_type = type == NodeType::id_attribute ? kIdLikelihood
                         : type == NodeType::attribute  ? kAttributeLikelihood
                                                        : 1;
  return by_type / (1 + length * length / (kUsualKey * kUsualKey));
}

void keep_likeliest(std::vector<Candidate>& candidates, const Survey& survey) {
  const auto rank = [&](const Candidate& candidate) {
    return std::pair(candidate.forced.has_value(),
                     candidate.likelihood * static_cast<double>(survey.paths[candidate.path].nodes));
  };
  std::ranges::stable_sort(candidates, std::greater{}, rank);
  while (candidates.size() > kMostMeasured && !candidates.back().forced) candidates.pop_back();
  std::ranges::sort(candidates, {}, &Candidate::path);
}

}  // namespace

std::vector<Candidate> find_candidates(const Survey& survey, std::span<const Placement> placements,
                                       const Workload& workload, std::span<const Lookup> earlier,
                                       const PackOptions& options) {
  const TagStructure& structure = survey.structure;
  const std::vector<bool> tested = paths_in_role(structure, workload, xpath::Role::tested, options);
  const std::vector<bool> wanted = named_paths(structure, options.lookup_paths, options);
  const std::vector<bool> forbidden = named_paths(structure, options.no_lookup_paths, options);
  const std::vector<bool> is_inline = inline_markup(survey);
  std::vector<std::uint64_t> kind_sizes(kMaxKinds);
  for (Tsid tsid = 0; tsid < structure.size(); ++tsid) {
    kind_sizes[placements[tsid].kind] += survey.paths[tsid].body_bytes();
  }

  std::vector<Candidate> candidates;
  for (Tsid tsid = 1; tsid < structure.size(); ++tsid) {
    const Path& path = structure[tsid];
    const PathStatistics& totals = survey.paths[tsid];
    if (!has_values(path) || totals.nodes == 0 || (forbidden[tsid] && !wanted[tsid])) continue;
    const double length = average_length(totals);
    Candidate candidate{
        .path = tsid, .kind = placements[tsid].kind, .likelihood = likelihood_of(path.type, length)};
    if (options.custom_lookups || wanted[tsid]) {
      candidate.forced = wanted[tsid] ? LookupAids{true, true} : options.custom_lookups(structure, tsid);
      candidate.reason = LookupReason::option;
    } else if (!totals.has_words || kind_sizes[candidate.kind] < options.frame_size) {
      continue;
    } else if (tested[tsid] && length <= kLongestTestedKey) {
      candidate.likelihood *= kTestedLikelihood;
      candidate.reason = LookupReason::workload;
    } else if (length > kLongestKey || (is_inline[tsid] && path.type == NodeType::text)) {
      continue;
    }
    const auto before = std::ranges::lower_bound(earlier, tsid, {}, &Lookup::path);
    if (before != earlier.end() && before->path == tsid) candidate.earlier = before->aids;
    candidates.push_back(candidate);
  }
  keep_likeliest(candidates, survey);
  return candidates;
}

}  // namespace fragcast
