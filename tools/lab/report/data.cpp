#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "fragmenter/plan/cost.h"
#include "tools/lab/report/report.h"

namespace fragcast {
namespace {

using Json = nlohmann::ordered_json;

/// A browser should not have to hold the whole of a huge tag structure.
constexpr std::size_t kMostPaths = 3000;

/// Whole numbers stay whole, and times lose the digits below a nanosecond.
Json number(std::optional<double> value) {
  if (!value) return nullptr;
  if (*value == std::floor(*value)) return static_cast<std::uint64_t>(*value);
  return std::round(*value * 1e9) / 1e9;
}

/// File names, and the starts of values that are quoted in notes, may not be UTF-8.
std::string dump(const Json& json) { return json.dump(-1, ' ', false, Json::error_handler_t::replace); }

Json settings_of(const Experiment& experiment) {
  const Channel& channel = experiment.channel;
  Json strategies = Json::array();
  for (const Strategy strategy : experiment.strategies) strategies.push_back(name_of(strategy));
  Json orders = Json::array();
  for (const Order order : experiment.orders) orders.push_back(name_of(order));
  return {{"inputs", experiment.inputs},
          {"strategies", strategies},
          {"orders", orders},
          {"caps", experiment.caps},
          {"max_fragment", experiment.pack.max_fragment},
          {"frame_size", experiment.pack.frame_size},
          {"cost_model", experiment.pack.cost_model == CostModel::paper ? "paper" : "measured"},
          {"plan_each", experiment.plans_each},
          {"unit", experiment.unit == Unit::fragments ? "fragments" : "frames"},
          {"no_filter", channel.is_unfiltered},
          {"rate", channel.schedule.rate},
          {"schedule", channel.schedule.repetition == Repetition::hot ? "hot" : "flat"},
          {"cold_wait", channel.schedule.cold_wait},
          {"fixed", channel.schedule.is_fixed},
          {"doze", channel.dozes},
          {"wake_lead", channel.wake_lead},
          {"join", channel.join},
          {"loss", channel.loss},
          {"burst", channel.burst},
          {"duplicate", channel.duplicate},
          {"corrupt", channel.corruption},
          {"jitter", channel.jitter},
          {"round_trip", channel.link.round_trip},
          {"link_speed", channel.link.speed},
          {"stall", channel.link.stall},
          {"stall_every", channel.link.stall_every},
          {"seed", channel.schedule.seed},
          {"repeats", experiment.repeats}};
}

/// The columns of the CSV. A run without an answer has no costs.
Json row_of(const Experiment& experiment, const Comparison& comparison, const Run& run) {
  const WorkloadEntry& entry = experiment.pack.workload[run.query];
  Json row = {{"strategy", name_of(comparison.plans[run.plan].strategy)},
              {"order", name_of(run.order)},
              {"cap", run.cap},
              {"query", run.query + 1},
              {"xpath", entry.query},
              {"weight", entry.weight},
              {"verdict", name_of(run.judgement.verdict)}};
  const auto add = [&](const char* name, const Json& value) {
    row[name] = run.has_answer() ? value : Json();
  };
  add("results", run.stats.results);
  add("bytes_received", run.stats.bytes_received);
  add("frames_received", run.stats.frames_received);
  add("cycles", run.stats.cycles);
  add("peak_memory", run.stats.peak_memory);
  for (const auto& [name, value] : run.measures.figures()) add(name, number(value));
  row["predicted_bytes"] = run.prediction.bytes;
  // A simulated client neither starts nor connects.
  row["predicted_cpu_seconds"] = number(std::max(0.0, run.prediction.cpu - plan::Measured::kStart / 1e9));
  row["predicted_paper_cost"] = number(run.prediction.paper);
  row["note"] = run.judgement.note;
  return row;
}

/// Elements, and the other paths that some plan parts from their element. If they are too many, the
/// shallowest. Parents come first.
std::vector<Tsid> paths_to_show(const Comparison& comparison) {
  const TagStructure& structure = comparison.structure;
  std::vector<Tsid> shown;
  for (Tsid tsid = 1; tsid < structure.size(); ++tsid) {
    const auto is_apart = [&](const PlanSummary& plan) {
      return plan.placements[tsid].kind != plan.placements[structure[tsid].parent].kind;
    };
    if (structure[tsid].type == NodeType::element || std::ranges::any_of(comparison.plans, is_apart)) {
      shown.push_back(tsid);
    }
  }
  std::ranges::stable_sort(shown, {}, [&](Tsid tsid) { return structure.depth(tsid); });
  return shown;
}

Json plan_of(const PlanSummary& plan, const std::vector<Tsid>& paths) {
  Json kinds = Json::array();
  Json cuts = Json::array();
  for (const Tsid tsid : paths) {
    kinds.push_back(plan.placements[tsid].kind);
    if (plan.placements[tsid].is_cut) cuts.push_back(tsid);
  }
  return {{"strategy", name_of(plan.strategy)},
          {"query", plan.query ? Json(*plan.query + 1) : Json()},
          {"kinds", plan.kinds},
          {"fragments", plan.fragments},
          {"frames", plan.frames},
          {"bytes", plan.bytes},
          {"kind_of_paths", kinds},
          {"cuts", cuts}};
}

/// A leading apostrophe is how spreadsheets mark text. Some skip blanks before they look for a formula.
std::string csv_text(const std::string& text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  const bool is_formula = first != std::string::npos &&
                          (first > 0 || std::string_view("=+-@").find(text[0]) != std::string::npos);
  std::string cell = is_formula ? "\"'" : "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

}  // namespace

std::string report_json(const Experiment& experiment, const Comparison& comparison) {
  std::vector<Tsid> shown = paths_to_show(comparison);
  const std::size_t left_out = shown.size() - std::min(shown.size(), kMostPaths);
  shown.resize(shown.size() - left_out);

  Json paths = Json::array();
  for (const Tsid tsid : shown) {
    const Path& path = comparison.structure[tsid];
    paths.push_back({{"tsid", tsid},
                     {"parent", path.parent},
                     {"name", step_name(path.type, path.name)},
                     {"nodes", comparison.nodes[tsid]}});
  }
  Json plans = Json::array();
  for (const PlanSummary& plan : comparison.plans) plans.push_back(plan_of(plan, shown));
  Json runs = Json::array();
  for (const Run& run : comparison.runs) {
    Json row = row_of(experiment, comparison, run);
    Json& course = row["memory_course"] = Json::array();
    for (const MemoryPoint point : run.measures.course) course.push_back({number(point.time), point.bytes});
    runs.push_back(std::move(row));
  }
  Json recommendation;
  if (const std::optional<Recommendation> advice = recommend(experiment, comparison)) {
    recommendation = {{"strategy", name_of(advice->strategy)},
                      {"sentence", advice->sentence},
                      {"command", advice->command}};
  }
  return dump({{"settings", settings_of(experiment)},
               {"recommendation", std::move(recommendation)},
               {"paths", std::move(paths)},
               {"paths_left_out", left_out},
               {"plans", std::move(plans)},
               {"runs", std::move(runs)}}) +
         '\n';
}

std::string report_csv(const Experiment& experiment, const Comparison& comparison) {
  std::string csv;
  for (const Run& run : comparison.runs) {
    const Json row = row_of(experiment, comparison, run);
    std::string names;
    std::string cells;
    for (const auto& [name, value] : row.items()) {
      if (!names.empty()) {
        names += ',';
        cells += ',';
      }
      names += name;
      if (!value.is_null()) cells += value.is_string() ? csv_text(value.get<std::string>()) : dump(value);
    }
    if (csv.empty()) csv = names + "\r\n";
    csv += cells + "\r\n";
  }
  return csv;
}

}  // namespace fragcast
