// A real client against a real server, while things go wrong.

#include <doctest/doctest.h>

#include <algorithm>
#include <csignal>
#include <cstdio>

#include "client/transport/connection.h"
#include "common/format/pack.h"
#include "tests/support/sample_pack.h"
#include "tests/support/scratch.h"
#include "tests/support/service.h"

namespace fragcast {
namespace {

constexpr const char* kClient = FRAGCAST_BIN "/fragcast-client";
constexpr const char* kQuery = "/tv/programme";
/// The query then takes seconds, so that a fault comes in the middle of its answer.
constexpr const char* kSlow = "40K";

bool mentions(const std::string& text, std::string_view part) { return text.find(part) != std::string::npos; }

struct Broadcast : Scratch {
  explicit Broadcast(std::uint64_t size = 400 << 10) : xml(write("guide.xml", sample_guide(size))) {
    REQUIRE(run_process({"fragcast", "pack", xml, "-o", packed, "--frame-size", "4K"}).exit_code == 0);
    answer = run_process({"fragcast", "simulate", packed, kQuery, "--format", "text"}).out;
    REQUIRE(answer.size() > size / 4);
  }

  void check_answer(Process& client) const {
    const Outcome outcome = client.wait();
    CHECK_MESSAGE(outcome.exit_code == 0, outcome.err);
    CHECK((outcome.out == answer));
  }

  void replace(const std::string& file, std::string_view content) const {
    REQUIRE(std::rename(write("next", content).c_str(), file.c_str()) == 0);
  }

  std::string xml;
  std::string packed = path("guide.fcast");
  std::string ipc = "ipc://" + path("socket");
  std::string answer;
};

TEST_CASE_FIXTURE(Broadcast, "a client is exact in every order, on every schedule, with the smallest cap") {
  const std::string workload = write("workload", "9\t//title\n1\t//desc\n");
  for (const CommandLine& schedule : std::vector<CommandLine>{{"--order", "preorder"},
                                                              {"--order", "bottom-up"},
                                                              {"--order", "reverse"},
                                                              {"--order", "random"},
                                                              {"--schedule", "hot"},
                                                              {"--fixed", "--schedule", "hot"}}) {
    CommandLine arguments = {xml, "--workload", workload};
    arguments.insert(arguments.end(), schedule.begin(), schedule.end());
    const Server server(arguments);
    Process client(client_of(server.endpoint(), kQuery, {"--memory", "256K"}));
    check_answer(client);
  }
}

TEST_CASE_FIXTURE(Broadcast,
                  "without a server the client gives up, and with a bad endpoint it does not start") {
  const Outcome outcome = run_process(client_of(ipc, kQuery, {"--timeout", "0.3"}));
  CHECK(outcome.exit_code == 4);
  CHECK(mentions(outcome.err, "no server answers at " + ipc));
  CHECK(run_process(client_of("localhost:5556", kQuery)).exit_code == 2);
}

TEST_CASE_FIXTURE(Broadcast, "the server may start late") {
  Server relay({"--relay", ipc});
  Process direct(client_of(ipc, kQuery));
  Process relayed(client_of(relay.endpoint(), kQuery));
  wait_until([&] { return relay.metric("subscriptions") > 0; });
  const Server server({packed}, ipc);
  check_answer(direct);
  check_answer(relayed);
}

TEST_CASE_FIXTURE(Broadcast, "a client keeps its progress when the server is killed and restarted") {
  Server first({packed, "--rate", kSlow}, ipc);
  Process client(client_of(ipc, kQuery));
  client.wait_for_out("\n");
  first.signal(SIGKILL);
  first.wait();
  REQUIRE(client.running());
  const Server second({packed}, ipc);
  check_answer(client);
}

TEST_CASE_FIXTURE(Broadcast, "a half-open connection is replaced") {
  const Server server({packed, "--rate", kSlow});
  Wire wire(server.endpoint());
  Process client(client_of(wire.endpoint(), kQuery));
  client.wait_for_out("\n");
  wire.go_half_open();
  check_answer(client);
  CHECK(wire.connections() >= 2);
}

TEST_CASE_FIXTURE(Broadcast, "a server that goes silent for good leaves an incomplete answer, and says so") {
  Server server({packed, "--rate", kSlow});
  Process client(client_of(server.endpoint(), kQuery, {"--timeout", "2"}));
  client.wait_for_out("\n");
  server.signal(SIGSTOP);
  const Outcome outcome = client.wait();
  CHECK(outcome.exit_code == 4);
  CHECK(mentions(outcome.err, "went silent"));
  CHECK(answer.starts_with(outcome.out));
}

TEST_CASE_FIXTURE(Broadcast, "a stalled client holds nobody up, and finishes when it goes on") {
  const Server server({packed, "--rate", "200M"});
  Connection deaf({server.endpoint()}, 3, kMaxBody);
  deaf.open(1, false);
  deaf.set_subscribed("", true);
  wait_until([&] {
    deaf.set_subscribed("", true);
    return server.metric("slow_peers") == 1;
  });
  const double before = server.metric("bytes_sent_total");
  Process other(client_of(server.endpoint(), kQuery));
  check_answer(other);
  CHECK(server.metric("bytes_sent_total") - before < 20.0 * static_cast<double>(Pack::open(packed).size()));
  CHECK(server.metric("frames_dropped_total") == 0);

  const Server slow({packed, "--rate", kSlow});
  Process stopped(client_of(slow.endpoint(), kQuery));
  stopped.wait_for_out("\n");
  stopped.signal(SIGSTOP);
  CHECK(run_process(client_of(slow.endpoint(), "count(/tv)")).out == "1\n");
  stopped.signal(SIGCONT);
  check_answer(stopped);
}

TEST_CASE_FIXTURE(Broadcast, "time spent blocked on the output is no timeout") {
  const Server server({packed});
  Process client({"/bin/bash", "-o", "pipefail", "-c",
                  R"("$0" --connect "$1" --format text --timeout 1 "$2" | { sleep 2; cat; })", kClient,
                  server.endpoint(), kQuery});
  check_answer(client);
}

TEST_CASE_FIXTURE(Broadcast,
                  "a closed output pipe ends the client quietly, even with nothing more to write") {
  const Server server({packed});
  for (const char* options : {"/tv/programme", "--follow count(/tv)"}) {
    const Outcome outcome = run_process(
        {"/bin/bash", "-c", R"("$0" --connect "$1" $2 | head -c 1)", kClient, server.endpoint(), options});
    CHECK(outcome.out.size() == 1);
    CHECK(outcome.err == "");
  }
}

TEST_CASE_FIXTURE(Broadcast, "frames that the cap cannot hold end in exit 5, not in silence") {
  std::string noise;
  for (std::uint64_t n = 0; noise.size() < (900 << 10); ++n)
    noise += "<n>" + std::to_string(hash_bytes("", n)) + "</n>";
  const Server server(
      {write("noise.xml", "<r>" + noise + "</r>"), "--frame-size", "1M", "--max-fragment", "1M"});
  const Outcome outcome = run_process(client_of(server.endpoint(), "//n", {"--memory", "256K"}));
  CHECK(outcome.exit_code == 5);
  CHECK(mentions(outcome.err, "--memory"));
}

TEST_CASE_FIXTURE(Broadcast, "a client in the middle of its answer finishes on its version") {
  Server server({packed, "--rate", kSlow});
  Process client(client_of(server.endpoint(), kQuery));
  client.wait_for_out("\n");
  replace(packed, "<tv><programme>new</programme></tv>");
  server.wait_for_err("is on air", 2);
  CHECK(run_process(client_of(server.endpoint(), kQuery)).out == "new\n");
  check_answer(client);
}

TEST_CASE_FIXTURE(Broadcast,
                  "after the grace a client that has printed exits 4, and one that has not starts again") {
  const Server server({packed, "--rate", "10K", "--grace", "0"});
  Process printing(client_of(server.endpoint(), kQuery));
  printing.wait_for_out("\n");
  const Wire wire(server.endpoint());
  Process counting(client_of(wire.endpoint(), "count(/tv/programme[.!=''])"));
  wait_until([&] { return wire.bytes() > 10'000; });
  replace(packed, "<tv><programme>new</programme></tv>");
  const Outcome outcome = printing.wait();
  CHECK(outcome.exit_code == 4);
  CHECK(answer.starts_with(outcome.out));
  CHECK(counting.wait().out == "1\n");
}

TEST_CASE_FIXTURE(Broadcast, "a follower outlasts broken files, and hears only of changes to what it reads") {
  const std::string live = write("live.xml", "<r><v>1</v><w>a</w></r>");
  Server server({live});
  Process client({"fragcast-client", "--connect", server.endpoint(), "//v", "--follow", "--format", "jsonl",
                  "--timeout", "1"});
  client.wait_for_out("end_of_version");
  write("live.xml", "<r><v>2</v><w");
  server.wait_for_err("reload failed");
  CHECK(server.metric("reload_failures_total") == 1);
  CHECK(run_process(client_of(server.endpoint(), "//v")).out == "1\n");
  std::remove(live.c_str());
  server.wait_for_err("reload failed", 2);
  replace(live, "<r><v>1</v><w>b</w></r>");
  server.wait_for_err("is on air", 2);
  write("live.xml", "<r><v>3</v><w>b</w></r>");
  const std::string out = client.wait_for_out("end_of_version", 2);
  CHECK(mentions(out, R"("value":"3")"));
  CHECK(std::count(out.begin(), out.end(), '\n') == 4);
}

TEST_CASE_FIXTURE(Broadcast, "a dozing client drops its connection between its frames, and is exact") {
  const Server server({packed, "--fixed", "--rate", "100K"});
  const Wire wire(server.endpoint());
  const std::string query = "/tv/programme/title";
  const Outcome outcome = run_process(client_of(wire.endpoint(), query, {"--doze"}));
  CHECK(outcome.exit_code == 0);
  CHECK(outcome.out == run_process({"fragcast", "simulate", packed, query, "--format", "text"}).out);
  CHECK(wire.connections() > 2);

  const Server on_demand({packed});
  Process awake(client_of(on_demand.endpoint(), kQuery, {"--doze"}));
  check_answer(awake);
}

}  // namespace
}  // namespace fragcast
