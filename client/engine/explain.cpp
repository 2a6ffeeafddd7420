#include "client/engine/explain.h"

#include <algorithm>
#include <cmath>

#include "common/text.h"

namespace fragcast {
namespace {

std::string count_of(std::size_t count, const char* thing) {
  return std::to_string(count) + ' ' + thing + (count == 1 ? "" : "s");
}

std::string describe(const xpath::Query& query, const Job& job, const Head& head, const Catalog& catalog,
                     const Engine& engine) {
  const xpath::Analysis& analysis = job.analysis();
  const auto read = std::count_if(analysis.roles.begin(), analysis.roles.end(),
                                  [](unsigned role) { return (role & xpath::Role::needed) != 0; });
  std::string out = "Query: " + xpath::to_string(query.root) + "\n  It reads " + std::to_string(read) +
                    " of the document's " +
                    count_of(catalog.groups(), catalog.groups() == head.paths ? "path" : "path group") +
                    ".\n";
  if (const std::optional<std::size_t> cap = engine.cap_for_scopes(job)) {
    out += "  It has to hold some parts of the document whole. --memory " + format_size_up(*cap) +
           " is enough for that, and less often is.\n";
  } else {
    out += "  It runs under any cap, since it holds nothing that grows with the document.\n";
  }
  if (!analysis.joins.empty())
    out += "  It joins by value. Keys that do not fit at once are read several times.\n";
  return out;
}

std::string traffic_of(const Head& head, std::string_view kinds, const Window& window) {
  double needed = 0;
  std::size_t frames = 0;
  std::uint64_t all = 0;
  for_each_kind(kinds, [&](Kind kind, const KindInfo& info) {
    all += info.wire_bytes;
    for (const Window::Lane& lane : window.lanes()) {
      if (lane.kind != kind || lane.is_local) continue;
      const std::size_t count = lane.count(0, lane.frames);
      frames += count;
      needed += static_cast<double>(info.wire_bytes) * static_cast<double>(count) / info.frames;
    }
  });
  const double percent =
      std::round(1e4 * needed / static_cast<double>(std::max<std::uint64_t>(all, 1))) / 100;
  return "To receive: " + count_of(frames, "frame") + " of version " + to_string(head.version) + ", about " +
         format_size(static_cast<std::uint64_t>(needed)) + " of " + format_size(all) + ", or " +
         xpath::to_string(percent) + "% of the broadcast.";
}

std::string means_of(const lookup::Finding& finding) {
  const char* const aid = finding.by_index     ? "the value index"
                          : finding.by_summary ? "the frames' least and greatest values"
                                               : nullptr;
  if (!finding.frames_read) return aid != nullptr ? std::string(" by ") + aid : "";
  const std::string reading = "reading " + count_of(*finding.frames_read, "frame") + " of its key";
  return aid != nullptr ? std::string(" by ") + aid + " and by " + reading : " by " + reading;
}

}  // namespace

std::string explain(std::span<const lookup::Finding> findings) {
  std::string out;
  for (const lookup::Finding& finding : findings) {
    const std::string condition = xpath::to_string(*finding.condition);
    if (!finding.stretches) {
      out += "Not looked up: " + condition +
             "\n  That would save too little, so it is tested as the data passes.\n";
      continue;
    }
    out += "Looked up: " + condition + "\n  Found" + means_of(finding) + ". That leaves " +
           (*finding.stretches == 0 ? "no place" : count_of(*finding.stretches, "place")) + " to read.\n";
  }
  return out;
}

std::string explain(const Request& request, const Head& head, std::string_view kinds, const Catalog& catalog,
                    const Engine& engine, const std::string& lookups) {
  std::string out;
  auto query = request.queries.begin();
  for (const Job& job : engine.jobs()) out += describe(*query++, job, head, catalog, engine);
  return out + lookups + traffic_of(head, kinds, engine.window());
}

}  // namespace fragcast
