#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <iterator>
#include <sstream>
#include <utility>

#include "common/error.h"
#include "common/output.h"
#include "common/text.h"
#include "fragmenter/collection/documents.h"
#include "tools/cli/plan_options.h"
#include "tools/lab/report/report.h"
#include "tools/query/bindings.h"
#include "tools/workbench/channel_options.h"
#include "tools/workbench/command.h"

namespace fragcast::cli {
namespace {

namespace fs = std::filesystem;

/// Adds the values of a list with commas, each once. `read` gives nothing for a word that it does not know.
template <typename Value, typename Read>
void read_list(const char* name, const std::string& list, const char* expected, std::vector<Value>& values,
               const Read& read) {
  std::istringstream words(list + ',');
  for (std::string word; std::getline(words, word, ',');) {
    const std::optional<Value> value = read(word);
    if (!value) throw Error(Failure::usage, fmt::format("--{} takes {}, not '{}'", name, expected, word));
    if (std::ranges::count(values, *value) == 0) values.push_back(*value);
  }
}

template <typename Enum>
auto one_of(const std::vector<std::string>& names) {
  return [&names](const std::string& word) {
    const auto found = std::ranges::find(names, word);
    return found == names.end() ? std::nullopt : std::optional(static_cast<Enum>(found - names.begin()));
  };
}

/// The three axes beside the queries.
struct Lists {
  std::string strategies = "sq,size,dtd,pft";
  std::string orders = "preorder,bottom-up,random";
  std::string caps = "256K,512K,1M,4M";

  void add(Options& options) {
    options.text("strategies", "LIST", strategies, "the strategies to compare; --strategy names just one");
    options.text("orders", "LIST", orders, "the orders of a cycle; --order names just one");
    options.text("caps", "LIST", caps, "the values of the client's --memory");
  }

  void read(const Options& options, Experiment& experiment) const {
    for (const auto& [one, list] : {std::pair{"strategy", "strategies"}, {"order", "orders"}}) {
      if (options.given(one) && options.given(list)) {
        throw Error(Failure::usage, fmt::format("give --{} or --{}, not both", one, list));
      }
    }
    read_list("strategies", strategies, "sq, size, dtd or pft", experiment.strategies,
              one_of<Strategy>(kStrategyNames));
    read_list("orders", orders, "preorder, bottom-up, reverse or random", experiment.orders,
              one_of<Order>(kOrderNames));
    read_list("caps", caps, "sizes such as 256K", experiment.caps, parse_size);
    std::ranges::sort(experiment.caps);
    if (options.given("strategy")) experiment.strategies = {experiment.pack.strategy};
    if (options.given("order")) experiment.orders = {experiment.channel.schedule.order};
  }
};

struct Outputs {
  std::string html;
  std::string json;
  std::string csv;

  void add(Options& options) {
    options.text("output,o", "FILE", html, "the HTML report");
    options.text("json", "FILE", json, "all figures as JSON; for NAME.html it is NAME.json unless given");
    options.text("csv", "FILE", csv, "a row for each run; for NAME.html it is NAME.csv unless given");
  }

  /// `read` are the files that must not be replaced.
  void settle(std::vector<std::string> read) {
    if (fs::path(html).extension() == ".html") {
      if (json.empty()) json = fs::path(html).replace_extension("json");
      if (csv.empty()) csv = fs::path(html).replace_extension("csv");
    }
    for (const std::string& output : {html, json, csv}) {
      std::error_code ignored;
      if (output.empty() || fs::is_other(output, ignored)) continue;
      for (const std::string& other : read) {
        if (output != other && !fs::equivalent(output, other, ignored)) continue;
        throw Error(Failure::usage, "an output would replace " + other + "; choose another name");
      }
      read.push_back(output);
    }
  }
};

std::vector<std::string> files_read_by(const Experiment& experiment) {
  const PackOptions& pack = experiment.pack;
  std::vector<std::string> read{pack.workload_file, pack.synonyms_file, pack.read.dtd};
  for (const DocumentFile& document : list_documents(experiment.inputs)) {
    std::error_code ignored;
    if (document.path == "-" || fs::is_other(document.path, ignored)) {
      throw Error(Failure::usage, "compare reads its input many times, so it needs a file and not a pipe");
    }
    read.push_back(document.path);
  }
  return read;
}

void show_progress(std::size_t done, std::size_t all) {
  fmt::print(stderr, "\r\033[K{}", done + 1 < all ? fmt::format("run {} of {}\r", done + 1, all) : "");
}

void run_and_report(const Experiment& experiment, const Outputs& outputs) {
  // A report that cannot be written should show before the long work.
  const auto stage = [](const std::string& path) {
    return path.empty() ? nullptr : std::make_unique<AtomicFile>(path);
  };
  const auto html_file = stage(outputs.html);
  const auto json_file = stage(outputs.json);
  const auto csv_file = stage(outputs.csv);
  const auto finish = [](AtomicFile& file, const std::string& content) {
    file.file().write(content);
    file.commit();
  };

  const Comparison comparison = compare(experiment);
  const std::string table = report_table(experiment, comparison);
  const std::string json = report_json(experiment, comparison);
  if (html_file) finish(*html_file, report_html(json, table));
  if (json_file) finish(*json_file, json);
  if (csv_file) finish(*csv_file, report_csv(experiment, comparison));
  write_stdout(table);
  if (std::ranges::any_of(comparison.runs,
                          [](const Run& run) { return run.judgement.verdict == Verdict::wrong; })) {
    throw Error(Failure::system, "some answers are wrong, which is a bug; the table's last lines name them");
  }
}

void run(Arguments arguments) {
  Options options(
      "fragcast compare INPUT... --workload FILE -o REPORT.html [OPTIONS]",
      "Packs the input with each strategy, and simulates each query of the workload in each order and under "
      "each cap. Checks every answer against libxml2, prints a table, and writes HTML, JSON and CSV.",
      "fragcast compare guide.xml --workload queries.txt -o report.html\n"
      "fragcast compare guide.xml --workload queries.txt -o radio.html --fixed --doze --rate 200K --loss "
      "0.01\n"
      "fragcast compare guide.xml --workload queries.txt --strategies sq,dtd --orders random --caps 256K,1M");
  Experiment experiment;
  Outputs outputs;
  Lists lists;
  Bindings bindings;
  outputs.add(options);
  lists.add(options);
  options.flag("plan-each", experiment.plans_each, "plan for each query alone, not for the whole workload");
  options.count("repeat", experiment.repeats, "how often each run is timed; the least CPU time counts");
  options.real("check-time", "SECONDS", experiment.check_seconds, 0.001, 1e6,
               "how long libxml2 may take over one query");
  bindings.add_to(options);
  const std::size_t first_plan_option = options.names().size();
  add_plan_options(options, experiment.pack);
  const std::vector<std::string> names = options.names();
  add_channel_options(options, experiment.channel, experiment.unit);

  experiment.inputs = options.parse(arguments);
  check_plan_options(experiment.pack);
  check_channel_options(options, experiment.channel);
  lists.read(options, experiment);
  for (const std::string& name : std::span(names).subspan(first_plan_option)) {
    if (name != "strategy")
      std::ranges::copy(options.words_of(name), std::back_inserter(experiment.plan_words));
  }
  experiment.syntax = bindings.syntax();
  if (experiment.inputs.empty() || experiment.pack.workload_file.empty()) {
    throw Error(Failure::usage, "expected an XML file and --workload FILE; see fragcast compare --help");
  }
  if (experiment.repeats == 0) throw Error(Failure::usage, "--repeat must be more than 0");
  outputs.settle(files_read_by(experiment));

  const std::string workload_file = std::exchange(experiment.pack.workload_file, {});
  experiment.pack.workload = read_workload(workload_file);
  if (experiment.pack.workload.empty()) throw Error(Failure::input, workload_file + ": it has no queries");
  if (isatty(STDERR_FILENO) != 0) experiment.progress = show_progress;
  run_and_report(experiment, outputs);
}

const Command kCommand("compare", "measure strategies, orders and caps on a workload, and report", run);

}  // namespace
}  // namespace fragcast::cli
