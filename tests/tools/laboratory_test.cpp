// The commands simulate and compare, as a user runs them.

#include <doctest/doctest.h>

#include <algorithm>
#include <cstdlib>
#include <nlohmann/json.hpp>

#include "tests/support/process.h"
#include "tests/support/sample_pack.h"
#include "tests/support/scratch.h"

namespace fragcast {
namespace {

using Json = nlohmann::json;

struct Bench {
  [[nodiscard]] Outcome compare(std::string_view workload, const CommandLine& more = {}) const {
    CommandLine command{"fragcast",
                        "compare",
                        input,
                        "--workload",
                        scratch.write("queries.txt", workload),
                        "--repeat",
                        "1",
                        "-o",
                        scratch.path("report.html")};
    command.insert(command.end(), more.begin(), more.end());
    return run_process(command);
  }
  [[nodiscard]] std::string file(std::string_view name) const { return read_file(scratch.path(name)); }
  [[nodiscard]] Json report() const { return Json::parse(file("report.json")); }

  Scratch scratch;
  std::string input = scratch.write("guide.xml", sample_guide(100 << 10));
};

bool has(const std::string& text, const std::string& part) { return text.find(part) != std::string::npos; }

TEST_CASE("compare runs every combination, and the four outputs agree") {
  const Bench bench;
  const Outcome outcome = bench.compare("3\t//programme/title\ncount(//channel)\n", {"--caps", "1M,256K"});
  REQUIRE(outcome.exit_code == 0);
  CHECK(outcome.out.ends_with("48 runs, 48 right\n"));
  const Json report = bench.report();
  CHECK(report["settings"]["caps"] == Json{256 << 10, 1 << 20});
  CHECK(report["plans"].size() == 4);
  CHECK(has(report["paths"].dump(), R"("name":"programme")"));
  REQUIRE(report["runs"].size() == 48);
  for (const Json& run : report["runs"]) {
    CHECK(run["peak_memory"] <= run["cap"]);
    CHECK(run["results"] > 0);
    CHECK(run["predicted_bytes"] > 0);
  }
  CHECK(std::ranges::count(bench.file("report.csv"), '\n') == 49);
  CHECK(has(bench.file("report.html"), bench.file("report.json")));
}

TEST_CASE("compare recommends the strategy that receives least, with a command that runs") {
  Bench bench;
  bench.input = bench.scratch.write("it's a guide.xml", read_file(bench.input));
  const Outcome outcome =
      bench.compare("//channel/display-name\n", {"--strategies", "size,sq", "--order", "preorder", "--caps",
                                                 "1M", "--max-fragment", "40K", "--recover"});
  const Json report = bench.report();
  REQUIRE(report["runs"][1]["bytes_received"] < report["runs"][0]["bytes_received"]);
  CHECK(report["recommendation"]["strategy"] == "sq");
  const std::string command = report["recommendation"]["command"];
  CHECK(has(outcome.out, command));
  CHECK(has(command, "--max-fragment 40K"));
  CHECK(command.ends_with("--recover --strategy sq"));
  const std::string script = "cd '" + bench.scratch.folder() + "' && " FRAGCAST_BIN "/" + command;
  CHECK(std::system(script.c_str()) == 0);  // NOLINT(cert-env33-c): the shell is what is tested.
  CHECK(!bench.file("broadcast.fcast").empty());
}

TEST_CASE("the paper's setting plans for each query, and sends a frame for each fragment") {
  const Bench bench;
  REQUIRE(bench
              .compare("//title\n//desc\n", {"--plan-each", "--unit", "fragments", "--no-filter",
                                             "--strategy", "sq", "--order", "bottom-up", "--caps", "64M"})
              .exit_code == 0);
  const Json report = bench.report();
  REQUIRE(report["runs"].size() == 2);
  for (std::size_t query = 0; query < 2; ++query) {
    const Json& plan = report["plans"].at(query);
    CHECK(plan["query"] == query + 1);
    CHECK(plan["frames"] == plan["fragments"]);
    CHECK(report["runs"][query]["frames_received"] > plan["fragments"]);
  }
}

TEST_CASE("a collection is judged document by document") {
  Bench bench;
  bench.scratch.write("all/b.xml", "<r><v>2</v></r>");
  bench.scratch.write("all/a.xml", "<r xmlns:n='urn:n'><v>1</v><n:v/></r>");
  bench.input = bench.scratch.path("all");
  const Outcome outcome =
      bench.compare("//v\nsum(//v)\n//m:v\n", {"--ns", "m=urn:n", "--caps", "1M", "--order", "random"});
  CHECK(outcome.out.ends_with("12 runs, 12 right\n"));
}

TEST_CASE("a cap that is too small is a finding, with no figures") {
  const Bench bench;
  const Outcome outcome = bench.compare("//title\n", {"--caps", "1,1M", "--strategy", "sq"});
  CHECK(outcome.exit_code == 0);
  CHECK(has(outcome.out, "6 runs, 3 right, 3 over-cap"));
  CHECK(bench.report()["runs"][0]["cpu_seconds"].is_null());
}

TEST_CASE("a user's text stays text in the CSV and the page") {
  const Bench bench;
  const std::string markup = "//title[.=\"</script></pre><img src=x>\"]";
  REQUIRE(bench.compare("-1+2\n@a\n" + markup + '\n', {"--caps", "1M", "--strategy", "sq"}).exit_code == 0);
  const std::string csv = bench.file("report.csv");
  CHECK(has(csv, ",\"'-1+2\","));
  CHECK(has(csv, ",\"'@a\","));
  CHECK(has(csv, ",\"//title[.=\"\"</script>"));
  CHECK(!has(bench.file("report.html"), "<img"));
  CHECK(bench.report()["runs"].back()["xpath"] == markup);
}

TEST_CASE("compare refuses bad requests, and keeps the earlier report and its inputs") {
  const Bench bench;
  bench.scratch.write("report.html", "earlier");
  const std::string guide = bench.file("guide.xml");
  for (const CommandLine& options : std::vector<CommandLine>{{"--caps", "1M,"},
                                                             {"--strategies", "sq,best"},
                                                             {"--order", "random", "--orders", "reverse"},
                                                             {"--doze"},
                                                             {"--burst", "3"},
                                                             {"--csv", bench.input},
                                                             {"-"}}) {
    CAPTURE(options[0]);
    CHECK(bench.compare("//title\n", options).exit_code == 2);
  }
  CHECK(bench.compare("//unbound:title\n").exit_code == 2);
  CHECK(bench.compare("# nothing\n").exit_code == 3);
  CHECK(bench.file("guide.xml") == guide);
  bench.scratch.write("guide.xml", "<tv>\n<a></tv>");
  CHECK(has(bench.compare("//title\n").err, "guide.xml:2:"));
  CHECK(bench.file("report.html") == "earlier");
}

TEST_CASE("simulate tells what the answer cost, also when it fails, and refuses a damaged pack") {
  const Bench bench;
  const std::string pack = bench.scratch.path("guide.fcast");
  REQUIRE(run_process({"fragcast", "pack", bench.input, "-o", pack}).exit_code == 0);
  const auto simulate = [&](CommandLine options) {
    options.insert(options.begin(),
                   {"fragcast", "simulate", pack, "//title", "--stats", bench.scratch.path("stats.json")});
    return run_process(options);
  };
  const std::string answer = simulate({}).out;
  CHECK(simulate({"--fixed", "--doze", "--rate", "10K", "--unit", "fragments", "--join", "0.5"}).out ==
        answer);
  const Json stats = Json::parse(bench.file("stats.json"));
  CHECK(stats["awake_seconds"] < stats["response_seconds"]);
  CHECK(stats["first_result_seconds"] <= stats["last_result_seconds"]);
  CHECK(stats["working_memory"].is_number_integer());
  CHECK(stats["cpu_seconds"] > 0);
  CHECK(stats["memory_course"].size() > 1);

  CHECK(simulate({"--corrupt", "1"}).exit_code == 4);
  CHECK(Json::parse(bench.file("stats.json"))["first_result_seconds"].is_null());

  std::string bytes = bench.file("guide.fcast");
  bytes[bytes.size() / 3] ^= 1;
  bench.scratch.write("guide.fcast", bytes);
  for (const char* unit : {"frames", "fragments"}) CHECK(simulate({"--unit", unit}).exit_code == 3);
}

}  // namespace
}  // namespace fragcast
