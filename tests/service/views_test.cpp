// Views through the real client and server.

#include <doctest/doctest.h>

#include <cstdio>
#include <list>

#include "tests/support/broadcast.h"
#include "tests/support/scratch.h"
#include "tests/support/service.h"

namespace fragcast {
namespace {

std::string numbers(const std::string& name, std::size_t count) {
  return repeat(count,
                [&](std::size_t n) { return '<' + name + '>' + std::to_string(n) + "</" + name + '>'; });
}

struct Store : Scratch {
  std::string xml = write("d.xml", "<r>" + numbers("a", 5000) + numbers("b", 3) + "</r>");
  std::string views = path("deep/views");
  Server server{{xml}};

  [[nodiscard]] CommandLine saving(const std::string& query, const std::string& name) const {
    return client_of(server.endpoint(), query, {"--views", views, "--save-view", name});
  }
  [[nodiscard]] Outcome alone(CommandLine words) const {
    words.insert(words.begin(), {"fragcast-client", "--views", views, "--format", "text"});
    return run_process(words);
  }
};

TEST_CASE_FIXTURE(Store, "views are saved, listed, read offline and dropped") {
  CHECK(alone({"--offline", "//b"}).exit_code == 4);
  CHECK(run_process(saving("/r/b", "small")).out == "0\n1\n2\n");
  const std::string row = alone({"--list-views"}).out;
  CHECK(row.starts_with("small\t"));
  CHECK(row.ends_with("\t/r/b\n"));

  const Outcome offline = alone({"--offline", "--xql", "//b[. $gt$ 1]", "--stats", path("stats")});
  CHECK(offline.out == "2\n");
  CHECK(offline.err.ends_with(row.substr(6, 16) + '\n'));
  CHECK(read_file(path("stats")).find(R"("view_use":"MV")") != std::string::npos);

  CHECK(alone({"--drop-view", "small"}).exit_code == 0);
  CHECK(alone({"--drop-view", "small"}).exit_code == 2);
  CHECK(alone({"--list-views"}).out.empty());
  CHECK(run_process({"fragcast-client", "--offline", "//b"}).exit_code == 2);
}

TEST_CASE_FIXTURE(Store, "clients that share a folder never see half a view") {
  REQUIRE(run_process(saving("/r/a", "shared")).exit_code == 0);
  std::list<Process> writers;
  for (const char* query : {"/r/a", "/r", "/r/*", "//a"}) writers.emplace_back(saving(query, "shared"));
  for (Process& writer : writers) {
    do {
      const Outcome read = alone({"--offline", "count(/r/a)"});
      CHECK(read.out == "5000\n");
      CHECK(read.err.starts_with("offline:"));
    } while (writer.running());
    CHECK(writer.wait().exit_code == 0);
  }
}

TEST_CASE_FIXTURE(Store, "a following client keeps its view up to date") {
  CommandLine command = saving("/r/b", "fresh");
  command.emplace_back("--follow");
  Process follower(command);
  wait_until([&] { return alone({"--offline", "count(/r/b)"}).out == "3\n"; });
  REQUIRE(std::rename(write("next", "<r>" + numbers("b", 4) + "</r>").c_str(), xml.c_str()) == 0);
  wait_until([&] { return alone({"--offline", "count(/r/b)"}).out == "4\n"; });
  CHECK(follower.out().find("\n3\n") != std::string::npos);
  CHECK(follower.err().empty());
}

}  // namespace
}  // namespace fragcast
