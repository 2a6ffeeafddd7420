#include "fragmenter/plan/prediction.h"

#include "common/xpath/analysis.h"
#include "fragmenter/plan/cost.h"

namespace fragcast {

KindSet kinds_read(const Manifest& manifest, const xpath::Query& query) {
  const std::vector<std::uint8_t> roles = xpath::roles_in(manifest.structure, query);
  KindSet needed;
  for (Tsid tsid = 0; tsid < roles.size(); ++tsid) {
    if ((roles[tsid] & xpath::Role::needed) != 0) needed.set(manifest.paths[tsid].kind);
  }
  return needed;
}

Prediction predict(const Manifest& manifest, const xpath::Query& query) {
  using plan::Measured;
  const KindSet needed = kinds_read(manifest, query).set(0);
  Prediction prediction;
  for (Tsid tsid = 0; tsid < manifest.paths.size(); ++tsid) {
    if (!needed[manifest.paths[tsid].kind]) continue;
    const std::uint64_t nodes = manifest.paths[tsid].nodes;
    prediction.nodes += nodes;
    if (manifest.structure[tsid].type == NodeType::element) prediction.paper += static_cast<double>(nodes);
  }
  bool uses_dictionary = false;
  for (std::size_t kind = 0; kind < manifest.kinds.size(); ++kind) {
    const KindInfo& info = manifest.kinds[kind];
    prediction.paper += static_cast<double>(info.fragments) * (needed[kind] ? 1 + plan::kPaperEvaluation : 1);
    if (!needed[kind]) continue;
    ++prediction.kinds;
    prediction.fragments += info.fragments;
    prediction.bytes += info.wire_bytes;
    prediction.frames += info.frames;
    prediction.decoded_bytes += info.body_bytes;
    uses_dictionary = uses_dictionary || info.uses_dictionary;
  }
  if (uses_dictionary) prediction.bytes += manifest.dictionary.size();
  const double cpu = Measured::kStart + static_cast<double>(prediction.frames) * Measured::kFrame +
                     static_cast<double>(prediction.nodes) * Measured::kRecord +
                     static_cast<double>(prediction.decoded_bytes) * Measured::kBodyByte;
  constexpr double kSecond = 1e9;
  prediction.cpu = cpu / kSecond;
  prediction.measured = (cpu + static_cast<double>(prediction.bytes) * Measured::kWireByte) / kSecond;
  return prediction;
}

}  // namespace fragcast
