#include "fragmenter/packer.h"

#include "fragmenter/collection/suggestions.h"
#include "fragmenter/cut/codings.h"
#include "fragmenter/cut/data_frames.h"
#include "fragmenter/survey/survey.h"

namespace fragcast {
namespace {

/// Covers all that decides the bytes of a frame. The digests stand for the content.
Version version_of(const Manifest& manifest, const Survey& survey, const Codings& codings,
                   const PackOptions& options) {
  std::string identity = manifest.dictionary;
  for (const std::uint64_t field :
       {std::uint64_t{kWireFormat}, survey.names_digest, std::uint64_t{manifest.head.is_collection},
        options.max_fragment, options.frame_size}) {
    put_fixed(identity, field);
  }
  for (const PathInfo& path : manifest.paths) {
    put_fixed(identity, path.digest);
    put_fixed(identity, path.kind);
    put_fixed(identity, path.is_cut);
  }
  for (const Coding& coding : codings.kinds) {
    put_fixed(identity, coding.level);
    put_fixed(identity, coding.uses_dictionary);
  }
  return Version{hash_bytes(identity)};
}

PlanReport make_frames(const std::vector<std::string>& inputs, const PackOptions& options, bool suggests,
                       const EmitFrame& emit) {
  // The small files come first, so that a slip in one shows before the long work.
  PlanReport report;
  if (!options.workload_file.empty()) report.workload = read_workload(options.workload_file);
  report.workload.insert(report.workload.end(), options.workload.begin(), options.workload.end());
  const Synonyms synonyms =
      options.synonyms_file.empty() ? Synonyms{} : Synonyms::read(options.synonyms_file);

  Manifest& manifest = report.manifest;
  manifest.head.is_collection = is_collection(inputs);
  Survey survey = survey_documents(list_documents(inputs), manifest.head.is_collection, synonyms, options);
  report.matches = integrate(survey, synonyms);
  if (suggests) report.suggestions = suggest_synonyms(survey, report.matches, synonyms);
  Plan plan = make_plan(survey, report.matches, report.workload, options);
  const Codings codings = choose_codings(survey, plan.placements, options);

  report.reasons = std::move(plan.reasons);
  for (Tsid tsid = 0; tsid < survey.paths.size(); ++tsid) {
    const PathStatistics& path = survey.paths[tsid];
    const Placement placement = plan.placements[tsid];
    manifest.paths.push_back(
        {placement.kind, placement.is_cut, path.nodes, path.value_bytes, path.largest, path.digest});
  }
  manifest.dictionary = codings.dictionary;
  manifest.head.documents = survey.documents;
  manifest.head.max_fragment = options.max_fragment;
  manifest.head.version = version_of(manifest, survey, codings, options);

  make_data_frames(survey, plan.placements, codings, options, manifest, emit);
  manifest.structure = std::move(survey.structure);
  encode_manifest(manifest, emit);
  return report;
}

}  // namespace

Manifest pack_documents(const std::vector<std::string>& inputs, const PackOptions& options,
                        PackWriter& writer) {
  PlanReport report =
      make_frames(inputs, options, false, [&](std::string_view frame) { writer.add_frame(frame); });
  store_workload(report.workload, writer);
  store_matches(report.matches, writer);
  return std::move(report.manifest);
}

PlanReport plan_documents(const std::vector<std::string>& inputs, const PackOptions& options) {
  return make_frames(inputs, options, true, [](std::string_view /*frame*/) {});
}

}  // namespace fragcast
