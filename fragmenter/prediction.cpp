#include "fragmenter/prediction.h"

#include <bitset>

#include "common/xpath/analysis.h"
#include "fragmenter/plan/cost.h"

namespace fragcast {

Prediction predict(const Manifest& manifest, const xpath::Query& query) {
  using plan::Measured;
  const std::vector<std::uint8_t> roles = xpath::roles_in(manifest.structure, query);
  std::bitset<kMaxKinds> needed = 1;
  for (Tsid tsid = 0; tsid < roles.size(); ++tsid) {
    if ((roles[tsid] & xpath::Role::needed) != 0) needed.set(manifest.paths[tsid].kind);
  }

  Prediction prediction;
  double cpu = Measured::kStart;
  for (Tsid tsid = 0; tsid < roles.size(); ++tsid) {
    if (!needed[manifest.paths[tsid].kind]) continue;
    const auto nodes = static_cast<double>(manifest.paths[tsid].nodes);
    cpu += nodes * Measured::kRecord;
    if (manifest.structure[tsid].type == NodeType::element) prediction.paper += nodes;
  }
  bool uses_dictionary = false;
  for (std::size_t kind = 0; kind < manifest.kinds.size(); ++kind) {
    const KindInfo& info = manifest.kinds[kind];
    prediction.paper += static_cast<double>(info.fragments) * (needed[kind] ? 1 + plan::kPaperEvaluation : 1);
    if (!needed[kind]) continue;
    ++prediction.kinds;
    prediction.fragments += info.fragments;
    prediction.bytes += info.wire_bytes;
    cpu += static_cast<double>(info.body_bytes) * Measured::kBodyByte + info.frames * Measured::kFrame;
    uses_dictionary = uses_dictionary || info.uses_dictionary;
  }
  if (uses_dictionary) prediction.bytes += manifest.dictionary.size();
  constexpr double kSecond = 1e9;
  prediction.cpu = cpu / kSecond;
  prediction.measured = (cpu + static_cast<double>(prediction.bytes) * Measured::kWireByte) / kSecond;
  return prediction;
}

}  // namespace fragcast
