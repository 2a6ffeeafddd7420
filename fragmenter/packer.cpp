#include "fragmenter/packer.h"

#include "fragmenter/cutter.h"
#include "fragmenter/survey.h"

namespace fragcast {

Manifest pack_documents(const std::vector<std::string>& inputs, const PackOptions& options,
                        PackWriter& writer) {
  Workload workload = options.workload_file.empty() ? Workload{} : read_workload(options.workload_file);
  workload.insert(workload.end(), options.workload.begin(), options.workload.end());
  const Synonyms synonyms =
      options.synonyms_file.empty() ? Synonyms{} : Synonyms::read(options.synonyms_file);
  Manifest manifest;
  manifest.head.is_collection = is_collection(inputs);
  Survey survey = survey_documents(list_documents(inputs), manifest.head.is_collection, synonyms, options);

  std::vector<Placement> plan(survey.paths.size());
  if (options.custom_plan) {
    options.custom_plan(survey.structure, plan);
  } else {
    for (Tsid tsid = 1; tsid < plan.size(); ++tsid) {
      const Path& path = survey.structure[tsid];
      const bool is_cut = path.type == NodeType::element && survey.structure.depth(tsid) <= 5;
      plan[tsid] = {is_cut ? static_cast<Kind>(1 + tsid % 255) : plan[path.parent].kind, is_cut};
    }
  }
  std::array<Kind, kMaxKinds> numbers{};
  for (Tsid tsid = 1; tsid < plan.size(); ++tsid) numbers[plan[tsid].kind] = 1;
  std::size_t kinds = 1;
  for (Kind& number : numbers)
    number = number == 0 ? 0 : static_cast<Kind>(std::min<std::size_t>(255, kinds++));
  std::string identity;
  for (Tsid tsid = 0; tsid < plan.size(); ++tsid) {
    const PathStatistics& path = survey.paths[tsid];
    manifest.paths.push_back({tsid == 0 ? Kind{0} : numbers[plan[tsid].kind], tsid == 0 || plan[tsid].is_cut,
                              path.nodes, path.value_bytes, path.largest, path.digest});
    put_fixed(identity, path.digest);
    put_varint(identity, manifest.paths.back().kind * 2U + unsigned{manifest.paths.back().is_cut});
  }
  for (const std::uint64_t field : {survey.names_digest, options.max_fragment, options.frame_size}) {
    put_fixed(identity, field);
  }
  manifest.structure = std::move(survey.structure);
  manifest.head.version = Version{hash_bytes(identity)};
  manifest.head.documents = survey.documents;
  manifest.head.max_fragment = options.max_fragment;
  const EmitFrame emit = [&](std::string_view frame) { writer.add_frame(frame); };
  cut_frames(survey.spool, std::vector<Coding>(std::min(kinds, kMaxKinds)), options, manifest, emit);
  encode_manifest(manifest, emit);
  store_workload(workload, writer);
  return manifest;
}

}  // namespace fragcast
