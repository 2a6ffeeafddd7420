#include "server/reload/surprises.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <set>

namespace fragcast {
namespace {

struct Summary {
  std::set<std::string> roots;  ///< A collection may have several.
  std::uint64_t content = 0;    ///< Nodes, and bytes of their values.
};

Summary summarize(const Pack& pack) {
  const Manifest manifest = pack.read_manifest();
  Summary summary;
  for (Tsid tsid = 1; tsid < manifest.paths.size(); ++tsid) {
    const PathInfo& info = manifest.paths[tsid];
    const Path& path = manifest.structure[tsid];
    summary.content += info.nodes + info.value_bytes;
    if (info.nodes > 0 && path.parent == TagStructure::kDocument && path.type == NodeType::element)
      summary.roots.insert(manifest.structure.to_string(tsid));
  }
  return summary;
}

}  // namespace

std::string surprise_in(const Pack& next, const Pack& on_air) {
  const Summary before = summarize(on_air);
  const Summary after = summarize(next);
  const auto added = std::ranges::find_if(
      after.roots, [&](const std::string& root) { return !before.roots.contains(root); });
  if (added != after.roots.end() && !before.roots.empty()) {
    return fmt::format("a root element is now {}, where it was {}", *added, *before.roots.begin());
  }
  if (after.content < before.content / 2) {
    return fmt::format("{}% of the content has vanished",
                       100 * (before.content - after.content) / before.content);
  }
  return {};
}

}  // namespace fragcast
