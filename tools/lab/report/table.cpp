#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "common/text.h"
#include "tools/lab/report/report.h"

namespace fragcast {
namespace {

std::string size_text(double bytes) { return format_size(static_cast<std::uint64_t>(std::llround(bytes))); }

std::string plans_table(const Experiment& experiment, const Comparison& comparison) {
  std::string table = experiment.plans_each ? "Plans, as means over those for each query:\n" : "";
  table += "strategy   kinds  fragments     frames  cycle size\n";
  for (const Strategy strategy : experiment.strategies) {
    const auto mean = [&](std::uint64_t PlanSummary::*figure) {
      double sum = 0;
      for (const PlanSummary& plan : comparison.plans) {
        if (plan.strategy == strategy) sum += static_cast<double>(plan.*figure);
      }
      return sum * static_cast<double>(experiment.strategies.size()) /
             static_cast<double>(comparison.plans.size());
    };
    table += fmt::format("{:<8}{:8.0f}{:11.0f}{:11.0f}{:>12}\n", name_of(strategy), mean(&PlanSummary::kinds),
                         mean(&PlanSummary::fragments), mean(&PlanSummary::frames),
                         size_text(mean(&PlanSummary::bytes)));
  }
  return table;
}

/// One row for each strategy. A query that one of them cannot answer is left out for all, to be fair.
std::string cost_rows(const Experiment& experiment, const Comparison& comparison, Order order,
                      std::uint64_t cap) {
  std::vector<const Run*> runs;
  std::set<std::size_t> failed;
  for (const Run& run : comparison.runs) {
    if (run.order != order || run.cap != cap) continue;
    runs.push_back(&run);
    if (!run.has_answer()) failed.insert(run.query);
  }
  std::erase_if(runs, [&](const Run* run) { return failed.contains(run->query); });

  std::string rows;
  for (const Strategy strategy : experiment.strategies) {
    const auto mean = [&](const auto& figure) {
      double sum = 0;
      double weights = 0;
      for (const Run* run : runs) {
        if (comparison.plans[run->plan].strategy != strategy) continue;
        const double weight = experiment.pack.workload[run->query].weight;
        sum += weight * static_cast<double>(figure(*run));
        weights += weight;
      }
      return sum / weights;
    };
    rows += fmt::format("{:<10}{:>5}  {:<8}{:>8}", name_of(order), format_size_up(cap), name_of(strategy),
                        experiment.pack.workload.size() - failed.size());
    if (!runs.empty()) {
      rows += fmt::format("{:9.2f}{:>11}{:>10}{:>10}{:7.1f}{:12.1f}{:10.1f}",
                          mean([](const Run& run) { return 1000 * run.measures.cpu; }),
                          size_text(mean([](const Run& run) { return run.stats.bytes_received; })),
                          size_text(mean([](const Run& run) { return run.stats.peak_memory; })),
                          size_text(mean([](const Run& run) { return run.measures.working_memory; })),
                          mean([](const Run& run) { return run.stats.cycles; }),
                          mean([](const Run& run) { return 1000 * run.measures.response; }),
                          mean([](const Run& run) { return 1000 * run.measures.awake; }));
    }
    rows += '\n';
  }
  return rows;
}

/// The counts, and then one line for each query and verdict other than right.
std::string verdicts(const Comparison& comparison) {
  std::map<Verdict, std::size_t> counts;
  std::map<std::pair<std::size_t, Verdict>, std::vector<const Run*>> others;
  for (const Run& run : comparison.runs) {
    ++counts[run.judgement.verdict];
    if (run.judgement.verdict != Verdict::right) others[{run.query, run.judgement.verdict}].push_back(&run);
  }
  std::string text = fmt::format("{} runs", comparison.runs.size());
  for (const auto& [verdict, count] : counts) text += fmt::format(", {} {}", count, name_of(verdict));
  text += '\n';
  constexpr std::size_t kMostLines = 12;
  std::size_t lines = 0;
  for (const auto& [key, runs] : others) {
    if (key.second != Verdict::wrong && ++lines > kMostLines) continue;
    const Run& first = *runs.front();
    text += fmt::format("query {}: {} {}, first with {}, {}, {}: {}\n", key.first + 1, runs.size(),
                        name_of(key.second), name_of(comparison.plans[first.plan].strategy),
                        name_of(first.order), format_size_up(first.cap), first.judgement.note);
  }
  if (lines > kMostLines) text += fmt::format("and {} more such lines; see the report\n", lines - kMostLines);
  return text;
}

}  // namespace

std::string report_table(const Experiment& experiment, const Comparison& comparison) {
  std::string table = plans_table(experiment, comparison);
  table +=
      "\nWeighted means over the queries that every strategy answers:\n"
      "order       cap  strategy queries   CPU ms   received      peak   working cycles "
      "response ms  awake ms\n";
  for (const Order order : experiment.orders) {
    for (const std::uint64_t cap : experiment.caps) table += cost_rows(experiment, comparison, order, cap);
    table += '\n';
  }
  if (const std::optional<Recommendation> advice = recommend(experiment, comparison)) {
    table += advice->sentence + "\n  " + advice->command + "\n\n";
  }
  return table + verdicts(comparison);
}

}  // namespace fragcast
