#include <fmt/format.h>

#include <cmath>
#include <memory>
#include <optional>

#include "common/error.h"
#include "common/output.h"
#include "common/text.h"
#include "server/schedule/broadcaster.h"
#include "tools/lab/trial.h"
#include "tools/workbench/command.h"

namespace fragcast::cli {
namespace {

/// Three digits, or all of a large number's.
std::string figure(double seconds) {
  return seconds < 100 ? fmt::format("{:.3g}", seconds) : fmt::format("{:.0f}", seconds);
}

/// FNV-1a, which does not depend on how the answer is cut into pieces.
void add_to_digest(std::uint64_t& digest, std::string_view text) {
  for (const char byte : text) digest = (digest ^ static_cast<unsigned char>(byte)) * 0x100000001b3U;
}

struct Trials {
  std::uint64_t cap = std::uint64_t{1} << 20;
  std::uint64_t joins = 8;
  double wake_lead = 0;
};

struct AirCost {
  double response = 0;
  double awake = 0;
};

/// One fixed schedule, to try queries on.
class Air {
 public:
  Air(const Pack& pack, const ScheduleOptions& options, const Trials& trials)
      : schedule_(make_scheduler(pack, options)), options_(options), trials_(trials) {}

  [[nodiscard]] const Heat& heat() const { return schedule_->heat(); }
  [[nodiscard]] double cycle() const {
    return static_cast<double>(schedule_->cycle_size()) / static_cast<double>(options_.rate);
  }

  /// The mean over join points. Every answer must have `digest`, which the first one sets.
  AirCost ask(const WorkloadEntry& entry, bool dozes, std::optional<std::uint64_t>& digest) {
    // Steps of the golden ratio cover the cycle evenly, and never fall in step with its passes.
    constexpr double kStep = 0.6180339887498949;
    AirCost mean;
    const auto joins = static_cast<double>(trials_.joins);
    for (std::uint64_t trial = 0; trial < trials_.joins; ++trial) {
      const Channel channel{.schedule = options_,
                            .join = std::fmod(kStep * static_cast<double>(trial + 1), 1),
                            .dozes = dozes,
                            .wake_lead = trials_.wake_lead};
      std::uint64_t answer = 1;
      const auto write = [&](std::string_view text) { add_to_digest(answer, text); };
      const Measures cost =
          run_trial(schedule_->pack(), channel, entry.parse(), trials_.cap, Format::xml, write).measures;
      mean = {mean.response + cost.response / joins, mean.awake + cost.awake / joins};
      if (digest.value_or(answer) != answer) {
        throw Error(Failure::system, "the answers to " + entry.query + " differ between schedules");
      }
      digest = answer;
    }
    return mean;
  }

 private:
  std::unique_ptr<Scheduler> schedule_;
  ScheduleOptions options_;
  const Trials& trials_;
};

void compare(const Pack& pack, ScheduleOptions options, const Trials& trials) {
  Air flat(pack, options, trials);
  options.repetition = Repetition::hot;
  Air hot(pack, options, trials);
  write_stdout(fmt::format(
      "At {}/s a flat cycle takes {} s, and a hot one {} s ({:.2f} times as long).\n"
      "Hot plan: {}.\n\nMean seconds to the whole answer:\n{:>8}{:>9}{:>9}{:>9}{:>9}{:>8}  query\n",
      format_size(options.rate), figure(flat.cycle()), figure(hot.cycle()), hot.cycle() / flat.cycle(),
      hot.heat().describe(), "weight", "flat", "hot", "dozing", "awake", "share"));
  double flat_sum = 0;
  double hot_sum = 0;
  double worst_ratio = 0;
  double log_shares = 0;
  for (const WorkloadEntry& entry : options.workload) {
    std::optional<std::uint64_t> digest;
    const double on_flat = flat.ask(entry, false, digest).response;
    const double on_hot = hot.ask(entry, false, digest).response;
    const AirCost dozing = flat.ask(entry, true, digest);
    write_stdout(fmt::format("{:8.3g}{:>9}{:>9}{:>9}{:>9}{:7.1f}%  {}\n", entry.weight, figure(on_flat),
                             figure(on_hot), figure(dozing.response), figure(dozing.awake),
                             100 * dozing.awake / dozing.response, entry.query));
    flat_sum += entry.weight * on_flat;
    hot_sum += entry.weight * on_hot;
    worst_ratio = std::max(worst_ratio, on_hot / on_flat);
    log_shares += std::log(dozing.awake / dozing.response);
  }
  write_stdout(
      fmt::format("\nHot against flat: {:.2f} of the weighted mean response; {:.2f} for the worst query.\n"
                  "Dozing on the flat cycle: awake for {:.1f}% of the response (geometric mean).\n",
                  hot_sum / flat_sum, worst_ratio,
                  100 * std::exp(log_shares / static_cast<double>(options.workload.size()))));
}

void airtime(Arguments arguments) {
  Trials trials;
  ScheduleOptions schedule{.is_fixed = true};
  std::string workload_file;
  double zipf = 0;
  Options options(
      "fragcast airtime PACK [OPTIONS]",
      "Simulates each query of a workload on a full cycle: flat, hot, and flat with a dozing client. "
      "Prints the mean response times over points of joining, and how long the dozing client is awake.",
      "fragcast airtime guide.fcast --workload queries.txt --rate 200K --wake-lead 0.02\n"
      "fragcast airtime guide.fcast --workload queries.txt --zipf 1 --cold-wait 1.5");
  options.text("workload", "FILE", workload_file, "the queries, if not those that the pack was planned for");
  options.real("zipf", "EXPONENT", zipf, 0, 10, "weigh the n-th query by 1 / n to this power instead");
  options.size("rate", schedule.rate, "bytes a second on air");
  options.size("memory", trials.cap, "the client's cap");
  options.real("cold-wait", "FACTOR", schedule.cold_wait, 1, 100, "how many times longer a hot cycle may be");
  options.real("wake-lead", "SECONDS", trials.wake_lead, 0, 60, "how early a dozing client wakes");
  options.count("joins", trials.joins, "how many points of joining to try");
  const std::vector<std::string> operands = options.parse(arguments);
  if (operands.size() != 1) throw Error(Failure::usage, "give one pack; see --help");
  if (schedule.rate == 0 || trials.joins == 0)
    throw Error(Failure::usage, "--rate and --joins must be more than 0");

  const Pack pack = Pack::open(operands.front());
  pack.verify();
  schedule.workload = workload_file.empty() ? workload_of(pack) : read_workload(workload_file);
  if (schedule.workload.empty())
    throw Error(Failure::usage, "there are no queries; give them with --workload");
  for (std::size_t rank = 0; options.given("zipf") && rank < schedule.workload.size(); ++rank) {
    schedule.workload[rank].weight = std::pow(static_cast<double>(rank + 1), -zipf);
  }
  compare(pack, schedule, trials);
}

const Command kCommand("airtime", "compare schedules by what a device would wait and pay", airtime);

}  // namespace
}  // namespace fragcast::cli
