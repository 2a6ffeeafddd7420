#include "tools/workbench/summary.h"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include <ctime>

#include "common/text.h"

namespace fragcast::cli {

Totals totals_of(const Manifest& manifest) {
  Totals totals;
  for (Tsid tsid = 0; tsid < manifest.structure.size(); ++tsid) {
    if (manifest.structure[tsid].type == NodeType::element) ++totals.element_paths;
  }
  for (std::size_t kind = 0; kind < manifest.kinds.size(); ++kind) {
    const KindInfo& info = manifest.kinds[kind];
    if (kind != 0) totals.fragments += info.fragments;  // A document's name is no fragment of it.
    totals.frames += info.frames;
    totals.wire_bytes += info.wire_bytes;
    totals.body_bytes += info.body_bytes;
  }
  return totals;
}

void print_summary(const Manifest& manifest, std::uint64_t directory_bytes, Output& out) {
  const Totals totals = totals_of(manifest);
  const Head& head = manifest.head;
  out.put(fmt::format("version     {}\n", to_string(head.version)));
  out.put(fmt::format("documents   {}\n", head.documents));
  out.put(fmt::format("paths       {} of elements, {} of all nodes\n", totals.element_paths, head.paths));
  out.put(fmt::format("fragments   {}, each at most {} as XML\n", totals.fragments,
                      format_size(head.max_fragment)));
  out.put(fmt::format("data        {} in {} frames of {} kinds, {} decoded\n", format_size(totals.wire_bytes),
                      totals.frames, manifest.kinds.size(), format_size(totals.body_bytes)));
  if (head.dictionary_size > 0) out.put(fmt::format("dictionary  {}\n", format_size(head.dictionary_size)));
  if (head.has_directory) out.put(fmt::format("directory   {}\n", format_size(directory_bytes)));
  if (head.signature) {
    const auto seconds = static_cast<std::time_t>(head.signature->time / 1'000'000);
    std::tm time{};
    gmtime_r(&seconds, &time);
    out.put(fmt::format("signed      {:%F %T} UTC\n", time));
  }
}

void print_lookups(const Manifest& manifest, const std::vector<Lookup>& lookups, Output& out) {
  if (lookups.empty()) return;
  out.put("\nLookups\n  has              costs  frames per value  why       path\n");
  for (const Lookup& lookup : lookups) {
    const char* aids = !lookup.aids.index ? "summary" : lookup.aids.summary ? "both" : "index";
    const std::uint32_t frames = manifest.kinds[manifest.paths[lookup.path].kind].frames;
    out.put(fmt::format("  {:<11} {:>10} {:>17}  {:<8}  {}\n", aids, format_size(lookup.bytes),
                        fmt::format("{} of {}", lookup.frames, frames), describe(lookup.reason),
                        manifest.structure.to_string(lookup.path)));
  }
}

}  // namespace fragcast::cli
