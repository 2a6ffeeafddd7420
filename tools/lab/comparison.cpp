#include "tools/lab/comparison.h"

#include <set>

#include "common/bytes.h"
#include "fragmenter/packer.h"
#include "tools/lab/trial.h"

namespace fragcast {
namespace {

/// libxml2's tree is many times the input's size, and is gone before the first run.
std::vector<Judge> make_judges(const Experiment& experiment) {
  std::vector<xpath::Query> queries;
  for (const WorkloadEntry& entry : experiment.pack.workload) {
    queries.push_back(xpath::parse(entry.query, experiment.syntax));
  }
  const Reference reference(experiment.inputs, experiment.pack);
  std::vector<Judge> judges;
  judges.reserve(queries.size());
  for (const xpath::Query& query : queries) {
    judges.emplace_back(reference, query, experiment.syntax, experiment.check_seconds);
  }
  return judges;
}

class Laboratory {
 public:
  explicit Laboratory(const Experiment& experiment)
      : experiment_(experiment), workload_(experiment.pack.workload), judges_(make_judges(experiment)) {}

  Comparison run() && {
    for (const Strategy strategy : experiment_.strategies) {
      std::optional<Pack> pack;
      for (std::size_t query = 0; query < workload_.size(); ++query) {
        if (!pack || experiment_.plans_each) pack = make_pack(strategy, query);
        ask(*pack, query);
      }
    }
    found_.structure = std::move(manifest_.structure);
    for (const PathInfo& path : manifest_.paths) found_.nodes.push_back(path.nodes);
    return std::move(found_);
  }

 private:
  Pack make_pack(Strategy strategy, std::size_t query) {
    PlanSummary& plan = found_.plans.emplace_back(PlanSummary{strategy});
    PackOptions options = experiment_.pack;
    options.strategy = strategy;
    options.read.warn = [this](const std::string& message) {
      if (experiment_.pack.read.warn && warnings_.insert(message).second) experiment_.pack.read.warn(message);
    };
    if (experiment_.plans_each) {
      plan.query = query;
      options.workload = {workload_[query]};
    }
    File file = File::temporary();
    PackWriter writer(file);
    manifest_ = pack_documents(experiment_.inputs, options, writer);
    writer.finish();
    Pack pack(file);
    if (experiment_.unit == Unit::fragments) {
      pack = with_single_fragments(pack);
      manifest_.kinds = pack.read_manifest().kinds;
    }

    for (const PathInfo& path : manifest_.paths) plan.placements.push_back({path.kind, path.is_cut});
    plan.kinds = manifest_.kinds.size();
    for (std::size_t kind = 1; kind < plan.kinds; ++kind) {
      plan.fragments += manifest_.kinds[kind].fragments;
      plan.frames += manifest_.kinds[kind].frames;
      plan.bytes += manifest_.kinds[kind].wire_bytes;
    }
    return pack;
  }

  void ask(const Pack& pack, std::size_t query) {
    const std::size_t all = experiment_.strategies.size() * workload_.size() * experiment_.orders.size() *
                            experiment_.caps.size();
    const Prediction prediction = predict(manifest_, parse(query));
    for (const Order order : experiment_.orders) {
      for (const std::uint64_t cap : experiment_.caps) {
        if (experiment_.progress) experiment_.progress(found_.runs.size(), all);
        Run run{found_.plans.size() - 1, query, order, cap};
        run.prediction = prediction;
        try {
          measure(pack, run);
        } catch (const Error& error) {
          if (error.failure() != Failure::memory && error.failure() != Failure::incomplete) throw;
          run.judgement = {error.failure() == Failure::memory ? Verdict::over_cap : Verdict::incomplete,
                           error.what()};
        }
        found_.runs.push_back(std::move(run));
      }
    }
  }

  /// The measured client prints XML, as the cost models assume. Only jsonl has the labels that a check needs.
  void measure(const Pack& pack, Run& run) {
    Channel channel = experiment_.channel;
    channel.schedule.order = run.order;
    const auto listen = [&](Format format) {
      output_.clear();
      return run_trial(pack, channel, parse(run.query), run.cap, format,
                       [&](std::string_view text) { output_ += text; });
    };
    const std::uint64_t row_count = listen(Format::jsonl).stats.results;
    const std::string rows = output_;
    double least_cpu = kNever;
    for (std::uint64_t repeat = 0; repeat < experiment_.repeats; ++repeat) {
      TrialCost cost = listen(Format::xml);
      run.stats = cost.stats;
      run.measures = std::move(cost.measures);
      run.measures.cpu = least_cpu = std::min(least_cpu, run.measures.cpu);
    }
    run.judgement = judges_[run.query].judge(rows, hash_bytes(output_));
    if (run.stats.results != row_count) {
      run.judgement = {Verdict::wrong, "the number of results depends on the format"};
    }
  }

  [[nodiscard]] xpath::Query parse(std::size_t query) const {
    return xpath::parse(workload_[query].query, experiment_.syntax);
  }

  const Experiment& experiment_;
  const Workload& workload_;
  std::vector<Judge> judges_;
  Manifest manifest_;  ///< Of the latest pack.
  std::set<std::string> warnings_;
  std::string output_;  ///< Kept between runs, so that its growth is seldom in a client's CPU time.
  Comparison found_;
};

}  // namespace

Comparison compare(const Experiment& experiment) { return Laboratory(experiment).run(); }

}  // namespace fragcast
