#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include "common/text.h"
#include "tools/lab/report/report.h"

namespace fragcast {
namespace {

struct Score {
  std::size_t unanswered = 0;
  double bytes = 0;  ///< The weighted mean over the settings that every strategy answers in.
  Strategy strategy = Strategy::sq;
};

/// The best first.
std::vector<Score> scores_of(const Experiment& experiment, const Comparison& comparison) {
  std::set<std::tuple<std::size_t, Order, std::uint64_t>> failed;
  for (const Run& run : comparison.runs) {
    if (!run.has_answer()) failed.emplace(run.query, run.order, run.cap);
  }
  std::vector<Score> scores;
  for (const Strategy strategy : experiment.strategies) {
    Score& score = scores.emplace_back(Score{.strategy = strategy});
    double weights = 0;
    for (const Run& run : comparison.runs) {
      if (comparison.plans[run.plan].strategy != strategy) continue;
      if (!run.has_answer()) ++score.unanswered;
      if (failed.contains({run.query, run.order, run.cap})) continue;
      const double weight = experiment.pack.workload[run.query].weight;
      score.bytes += weight * static_cast<double>(run.stats.bytes_received);
      weights += weight;
    }
    if (weights > 0) score.bytes = std::round(score.bytes / weights);
  }
  std::ranges::stable_sort(scores, {},
                           [](const Score& score) { return std::pair(score.unanswered, score.bytes); });
  return scores;
}

std::string reason_for(const std::vector<Score>& scores) {
  const auto size = [](const Score& score) { return format_size(static_cast<std::uint64_t>(score.bytes)); };
  const Score& best = scores.front();
  if (scores.size() == 1)
    return fmt::format("a query receives {} on average, and no other was tried", size(best));
  const Score& next = scores[1];
  if (best.unanswered < next.unanswered) {
    return fmt::format("it leaves {} runs without an answer, against {} with {}, the next best",
                       best.unanswered, next.unanswered, name_of(next.strategy));
  }
  return fmt::format(
      "a query receives {} on average over all orders and caps, against {} with {}, the next best",
      size(best), size(next), name_of(next.strategy));
}

std::string for_shell(const std::string& word) {
  constexpr std::string_view kPlain =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-+.,/:=@%";
  if (!word.empty() && word.find_first_not_of(kPlain) == std::string::npos) return word;
  std::string quoted = "'";
  for (const char c : word) quoted += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return quoted + '\'';
}

}  // namespace

std::optional<Recommendation> recommend(const Experiment& experiment, const Comparison& comparison) {
  const auto is_wrong = [](const Run& run) { return run.judgement.verdict == Verdict::wrong; };
  if (std::ranges::any_of(comparison.runs, is_wrong) ||
      std::ranges::none_of(comparison.runs, &Run::has_answer)) {
    return std::nullopt;
  }
  const std::vector<Score> scores = scores_of(experiment, comparison);
  const Strategy best = scores.front().strategy;
  std::string command = "fragcast pack";
  for (const std::string& input : experiment.inputs) {
    command += ' ' + for_shell(input.starts_with('-') ? "./" + input : input);
  }
  command += " -o broadcast.fcast";
  for (const std::string& word : experiment.plan_words) command += ' ' + for_shell(word);
  return Recommendation{best, fmt::format("Use the strategy {}: {}.", name_of(best), reason_for(scores)),
                        command + " --strategy " + name_of(best)};
}

}  // namespace fragcast
