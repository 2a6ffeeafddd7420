#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "common/error.h"
#include "common/output.h"
#include "common/text.h"
#include "fragmenter/packer.h"
#include "fragmenter/plan/prediction.h"
#include "tools/cli/plan_options.h"
#include "tools/workbench/command.h"
#include "tools/workbench/progress_line.h"
#include "tools/workbench/summary.h"

namespace fragcast::cli {
namespace {

constexpr std::size_t kMostCuts = 400;

void print_cuts(const PlanReport& report, bool lists_all, Output& out) {
  const Manifest& manifest = report.manifest;
  std::vector<Tsid> cuts;
  for (Tsid tsid = 0; tsid < manifest.paths.size(); ++tsid) {
    if (report.reasons[tsid] != Reason::none) cuts.push_back(tsid);
  }
  const std::size_t hidden = lists_all ? 0 : cuts.size() - std::min(cuts.size(), kMostCuts);
  std::stable_sort(cuts.begin(), cuts.end(),
                   [&](Tsid a, Tsid b) { return manifest.paths[a].nodes > manifest.paths[b].nodes; });
  cuts.resize(cuts.size() - hidden);
  std::sort(cuts.begin(), cuts.end(), [&](Tsid a, Tsid b) {
    return std::pair(manifest.paths[a].kind, a) < std::pair(manifest.paths[b].kind, b);
  });

  out.put("\nCuts\n  kind     on air       nodes  why          path\n");
  Kind previous = 0;
  for (const Tsid tsid : cuts) {
    const PathInfo& path = manifest.paths[tsid];
    const bool is_first = std::exchange(previous, path.kind) != path.kind;
    out.put(fmt::format("  {:>4} {:>10} {:>11}  {:<11}  {}\n", is_first ? std::to_string(path.kind) : "",
                        is_first ? format_size(manifest.kinds[path.kind].wire_bytes) : "", path.nodes,
                        describe(report.reasons[tsid]), manifest.structure.to_string(tsid)));
  }
  if (hidden > 0) out.put(fmt::format("  and {} with fewer nodes; --all lists them\n", hidden));
}

void print_costs(const PlanReport& report, CostModel model, Output& out) {
  const Manifest& manifest = report.manifest;
  const auto all = static_cast<double>(totals_of(manifest).wire_bytes);
  if (report.workload.empty()) {
    std::vector<std::uint64_t> sizes;
    for (Tsid tsid = 1; tsid < manifest.paths.size(); ++tsid) {
      if (has_children(manifest.structure[tsid].type)) continue;
      sizes.push_back(manifest.kinds[manifest.paths[tsid].kind].wire_bytes);
    }
    if (sizes.empty()) return;
    std::sort(sizes.begin(), sizes.end());
    out.put(
        fmt::format("\nPredicted cost\n  A query for one leaf path receives {} (median), at most {}.\n"
                    "  Give --workload FILE to plan for your own queries and see what each costs.\n",
                    format_size(sizes[sizes.size() / 2]), format_size(sizes.back())));
    return;
  }

  const bool is_paper = model == CostModel::paper;
  out.put(fmt::format(
      "\nPredicted cost, in {}\n  weight        cost   received   share  kinds   fragments  query\n",
      is_paper ? "elements read (the paper's model)" : "milliseconds of CPU and air time"));
  double weights = 0;
  double sum = 0;
  for (const WorkloadEntry& entry : report.workload) {
    const Prediction prediction = predict(manifest, entry.parse());
    const double cost = is_paper ? prediction.paper : prediction.measured * 1000;
    out.put(fmt::format("  {:>6g} {:>11.1f} {:>10} {:>6.2f}% {:>6} {:>11}  {}\n", entry.weight, cost,
                        format_size(prediction.bytes),
                        std::min(100.0, 100 * static_cast<double>(prediction.bytes) / all), prediction.kinds,
                        prediction.fragments, entry.query));
    weights += entry.weight;
    sum += entry.weight * cost;
  }
  out.put(fmt::format("  {:>6} {:>11.1f}\n", "mean", sum / weights));
}

void print_json(const PlanReport& report, Output& out) {
  const char* separator = "\n  ";
  out.put('[');
  for (const WorkloadEntry& entry : report.workload) {
    const Prediction cost = predict(report.manifest, entry.parse());
    out.put(std::exchange(separator, ",\n  "));
    out.put(R"({"query": ")");
    out.put_json(entry.query);
    out.put(fmt::format(
        R"(", "weight": {}, "kinds": {}, "frames": {}, "fragments": {}, "nodes": {}, "bytes": {}, )"
        R"("decoded_bytes": {}, "paper_cost": {}, "cpu_seconds": {:g}, "seconds": {:g}}})",
        entry.weight, cost.kinds, cost.frames, cost.fragments, cost.nodes, cost.bytes, cost.decoded_bytes,
        cost.paper, cost.cpu, cost.measured));
  }
  out.put("\n]\n");
}

void print_text(const PlanReport& report, bool lists_all, CostModel model, Output& out) {
  print_summary(report.manifest, report.directory_bytes, out);
  print_cuts(report, lists_all, out);
  print_lookups(report.manifest, report.lookups, out);
  print_costs(report, model, out);
  if (report.suggestions.empty()) return;
  out.put("\n# Possible synonyms. None is applied: save those that are right for --synonyms FILE.\n");
  for (const std::string& line : report.suggestions) out.put(line + '\n');
}

void run(Arguments arguments) {
  PackOptions pack;
  bool lists_all = false;
  bool as_json = false;
  Options options("fragcast plan INPUT... [OPTIONS]",
                  "Shows where `fragcast pack` would cut, why, and what queries would cost. Writes no file.",
                  "fragcast plan guide.xml --workload queries.txt\n"
                  "fragcast plan guide.xml --workload queries.txt --strategy pft --cost-model paper\n"
                  "fragcast plan suppliers/   # also suggests synonyms");
  options.flag("all", lists_all, "list every cut, however many");
  options.flag("json", as_json, "print only the predicted cost of each workload query, as JSON");
  add_plan_options(options, pack);
  const std::vector<std::string> inputs = options.parse(arguments);
  check_plan_options(pack);
  if (inputs.empty())
    throw Error(Failure::usage, "expected an XML file or a folder; see fragcast plan --help");
  if (as_json && pack.workload_file.empty())
    throw Error(Failure::usage, "--json needs --workload FILE, the queries to predict");

  ProgressLine progress(pack);
  const PlanReport report = plan_documents(inputs, pack);
  progress.wipe();

  Output out(write_stdout);
  if (as_json) {
    print_json(report, out);
  } else {
    print_text(report, lists_all, pack.cost_model, out);
  }
  out.flush();
}

const Command kCommand("plan", "show the cuts that pack would make, and their cost", run);

}  // namespace
}  // namespace fragcast::cli
