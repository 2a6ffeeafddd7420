#include "fragmenter/plan/heritage.h"

#include <algorithm>

#include "fragmenter/survey/numbering.h"

namespace fragcast {
namespace {

constexpr std::string_view kSection = "plan";

/// Someone who changes one of these wants a new plan.
std::uint64_t hash_of_settings(const Workload& workload, const PackOptions& options) {
  std::string settings;
  put_fixed(settings, options.strategy);
  put_fixed(settings, options.cost_model);
  put_fixed(settings, options.max_fragment);
  put_fixed(settings, options.frame_size);
  for (const WorkloadEntry& entry : workload) {
    put_fixed(settings, entry.weight);
    put_string(settings, entry.query);
  }
  return hash_bytes(settings);
}

std::optional<Heritage> inherit_from(const Pack& pack, Survey& survey, std::uint64_t settings) {
  const auto section = pack.section(kSection);
  if (!section) return std::nullopt;
  ByteReader in(section->read_all());
  if (in.fixed<std::uint64_t>() != settings) return std::nullopt;
  Manifest earlier = pack.read_manifest();
  const std::string_view reasons = in.bytes(earlier.paths.size());
  const std::vector<Lookup> lookups = lookups_of(pack);
  const std::vector<Tsid> before = number_as_before(survey, earlier);
  if (before.empty()) return std::nullopt;

  Heritage heritage{{std::vector<Placement>(before.size(), {0}), std::vector<Reason>(before.size())},
                    std::move(earlier.dictionary)};
  for (Tsid tsid = 1; tsid < before.size() && before[tsid] != kNoPath; ++tsid) {
    const PathInfo& path = earlier.paths[before[tsid]];
    heritage.plan.placements[tsid] = {path.kind, path.is_cut};
    heritage.plan.reasons[tsid] = std::min(static_cast<Reason>(reasons[before[tsid]]), Reason::custom);
    const auto lookup = std::ranges::lower_bound(lookups, before[tsid], {}, &Lookup::path);
    if (lookup != lookups.end() && lookup->path == before[tsid])
      heritage.lookups.push_back({tsid, lookup->aids});
  }
  return heritage;
}

}  // namespace

Heritage inherit(Survey& survey, const Workload& workload, const PackOptions& options) {
  if (options.earlier) {
    std::optional<Heritage> heritage =
        inherit_from(*options.earlier, survey, hash_of_settings(workload, options));
    if (heritage) return std::move(*heritage);
  }
  number_by_name(survey);
  return {};
}

void store_plan(const std::vector<Reason>& reasons, const Workload& workload, const PackOptions& options,
                PackWriter& writer) {
  std::string bytes;
  put_fixed(bytes, hash_of_settings(workload, options));
  for (const Reason reason : reasons) put_fixed(bytes, reason);
  writer.begin_section(kSection);
  writer.append(bytes);
}

void verify_choices(const Pack& pack) {
  const Manifest manifest = pack.read_manifest();
  static_cast<void>(lookups_of(pack));
  if (const auto section = pack.section(kSection))
    ByteReader(section->read_all()).bytes(sizeof(std::uint64_t) + manifest.paths.size());
}

void save_choices(const Pack& pack, const std::string& path) {
  AtomicFile file(path);
  PackWriter writer(file.file());
  for (const Family family : {Family::head, Family::kinds, Family::digests, Family::dictionary}) {
    const Pack::Range frames = pack.frames_of(family);
    for (std::size_t number = frames.begin; number < frames.end; ++number)
      writer.add_frame(pack.message(number));
  }
  store_lookups(lookups_of(pack), writer);
  if (const auto section = pack.section(kSection)) {
    writer.begin_section(kSection);
    writer.append(section->read_all());
  }
  writer.finish();
  file.commit();
}

}  // namespace fragcast
