#include "fragmenter/packer.h"

#include "fragmenter/collection/suggestions.h"
#include "fragmenter/cut/codings.h"
#include "fragmenter/cut/data_frames.h"
#include "fragmenter/plan/heritage.h"
#include "fragmenter/survey/survey.h"

namespace fragcast {
namespace {

/// Every frame names the version, which is a hash of them all. So they wait here until the last is made.
class HeldFrames {
 public:
  void add(std::string_view frame) {
    hash_ = hash_bytes(frame, hash_);
    std::string counted;
    put_string(counted, frame);
    frames_.append(0, counted);
  }

  /// Covers all that decides the bytes of a frame: these frames, and what the manifest adds to them.
  [[nodiscard]] Version version(const Manifest& manifest) const {
    std::string identity = manifest.dictionary;
    put_fixed(identity, manifest.head.is_collection);
    put_fixed(identity, manifest.head.max_fragment);
    for (const PathInfo& path : manifest.paths) {
      put_fixed(identity, path.digest);
      put_fixed(identity, path.kind);
      put_fixed(identity, path.is_cut);
    }
    for (const KindInfo& kind : manifest.kinds) put_fixed(identity, kind.uses_dictionary);
    return Version{hash_bytes(identity + manifest.roots, hash_)};
  }

  void release(Version version, const EmitFrame& emit) const {
    std::string frame;
    frames_.read(0, [&](std::string_view chunk) {
      for (ByteReader in(chunk); !in.empty(); emit(frame)) set_version(frame = in.string(), version);
    });
  }

 private:
  Spill frames_{1};
  std::uint64_t hash_ = 0;
};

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
  Survey survey = survey_documents(list_documents(inputs, options.read.warn), manifest.head.is_collection,
                                   synonyms, options);
  Heritage heritage = inherit(survey, report.workload, options);
  report.matches = integrate(survey, synonyms);
  if (suggests) report.suggestions = suggest_synonyms(survey, report.matches, synonyms);
  Plan plan = make_plan(survey, report.matches, report.workload, std::move(heritage.plan), options);
  const Codings codings = choose_codings(survey, plan.placements, heritage.dictionary, options);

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

  HeldFrames held;
  const EmitFrame hold = [&](std::string_view frame) { held.add(frame); };
  DirectoryBuilder directory(
      find_candidates(survey, plan.placements, report.workload, heritage.lookups, options), options);
  make_data_frames(survey, plan.placements, codings, options, manifest, directory, hold);
  report.lookups = directory.finish(manifest, [&](std::string_view frame) {
    report.directory_bytes += frame.size();
    held.add(frame);
  });
  manifest.head.version = held.version(manifest);
  held.release(manifest.head.version, emit);

  manifest.structure = std::move(survey.structure);
  if (options.earlier) manifest.head.signature = options.earlier->head().signature;
  encode_manifest(manifest, emit, options.signing_key ? &*options.signing_key : nullptr);
  return report;
}

}  // namespace

Manifest pack_documents(const std::vector<std::string>& inputs, const PackOptions& options,
                        PackWriter& writer) {
  PlanReport report =
      make_frames(inputs, options, false, [&](std::string_view frame) { writer.add_frame(frame); });
  store_workload(report.workload, writer);
  store_plan(report.reasons, report.workload, options, writer);
  store_lookups(report.lookups, writer);
  store_matches(report.matches, writer);
  return std::move(report.manifest);
}

PlanReport plan_documents(const std::vector<std::string>& inputs, const PackOptions& options) {
  return make_frames(inputs, options, true, [](std::string_view /*frame*/) {});
}

}  // namespace fragcast
