#include <doctest/doctest.h>

#include <csignal>

#include "tests/support/scratch.h"
#include "tests/support/service.h"

namespace fragcast {
namespace {

struct Keys : Scratch {
  Keys() {
    for (const char* name : {"server", "relay", "friend", "stranger"}) {
      REQUIRE(run_process({"fragcast", "keygen", path(name)}).exit_code == 0);
    }
  }

  /// The options of a client with its own key, if it has one, that expects this server.
  [[nodiscard]] CommandLine as(const std::string& client, const std::string& server = "server") const {
    CommandLine options = {"--server-key", path(server + ".pub")};
    if (!client.empty()) options.insert(options.end(), {"--key", path(client + ".key")});
    return options;
  }

  static void check_admitted(const Server& server, const CommandLine& options) {
    CHECK(run_process(client_of(server.endpoint(), "/r", options)).out == "secret\n");
  }

  static void check_refused(const Server& server, CommandLine options, const char* advice) {
    options.insert(options.end(), {"--timeout", "1.4"});
    const Outcome outcome = run_process(client_of(server.endpoint(), "/r", options));
    CHECK(outcome.exit_code == 4);
    CHECK(outcome.out == "");
    CHECK_MESSAGE(outcome.err.find(advice) != std::string::npos, outcome.err);
  }

  std::string xml = write("r.xml", "<r>secret</r>");
};

TEST_CASE_FIXTURE(Keys,
                  "a server with a key admits whoever knows its public key, but no wrong or missing one") {
  const Server server({xml, "--key", path("server.key")});
  check_admitted(server, as(""));
  check_admitted(server, as("stranger"));
  check_refused(server, {}, "give --server-key");
  check_refused(server, as("friend", "relay"), "check that --server-key");
}

TEST_CASE_FIXTURE(Keys, "a client with a key does not listen to a server without one") {
  check_refused(Server({xml}), as(""), "check that --server-key");
}

TEST_CASE_FIXTURE(Keys, "an allow-list admits its keys only, and nobody while it is broken") {
  Server server(
      {xml, "--key", path("server.key"), "--allow", write("allowed", read_file(path("friend.pub")))});
  check_admitted(server, as("friend"));
  check_refused(server, as("stranger"), "allow-list");
  CHECK(server.metric("refused_keys_total") > 0);

  write("allowed", read_file(path("friend.pub")) + "half a li");
  server.signal(SIGHUP);
  server.wait_for_err("no client is admitted");
  check_refused(server, as("friend"), "allow-list");

  write("allowed", read_file(path("stranger.pub")));
  server.signal(SIGHUP);
  server.wait_for_err("allows 1 key", 2);
  check_admitted(server, as("stranger"));
}

TEST_CASE_FIXTURE(Keys, "a server does not start with an allow-list that it cannot enforce") {
  const auto attempt = [&](CommandLine options) {
    options.insert(options.begin(), {"fragcast-server", xml, "--bind", kAnyPort});
    return run_process(options).exit_code;
  };
  CHECK(attempt({"--allow", path("friend.pub")}) == 2);
  CHECK(attempt({"--key", path("server.key"), "--allow", path("absent")}) == 2);
  CHECK(attempt({"--key", path("server.key"), "--allow", ""}) == 2);
  CHECK(attempt({"--key", path("server.pub")}) == 2);
}

TEST_CASE_FIXTURE(Keys, "an empty name for any key is a usage error") {
  for (const char* option : {"--key", "--allow", "--sign"})
    CHECK(run_process({"fragcast-server", xml, "--bind", kAnyPort, option, ""}).exit_code == 2);
  const std::string upstream = "ipc://" + path("socket");
  CHECK(run_process({"fragcast-server", "--relay", upstream, "--bind", kAnyPort, "--server-key", ""})
            .exit_code == 2);
}

TEST_CASE_FIXTURE(Keys, "SIGHUP ends the connections of a key that was taken off the list, and no others") {
  const std::string kept = read_file(path("friend.pub"));
  Server server({xml, "--key", path("server.key"), "--allow",
                 write("allowed", kept + read_file(path("stranger.pub")))});
  const auto follower = [&](const std::string& name) {
    CommandLine options = as(name);
    options.emplace_back("--follow");
    return client_of(server.endpoint(), "/r", options);
  };
  Process staying(follower("friend"));
  Process leaving(follower("stranger"));
  for (Process* client : {&staying, &leaving}) client->wait_for_out("secret");

  write("allowed", kept);
  server.signal(SIGHUP);
  server.wait_for_err("is no longer allowed");
  write("r.xml", "<r>news</r>");
  staying.wait_for_out("news");
  CHECK(leaving.out().find("news") == std::string::npos);
  CHECK(server.metric("hang_ups_total") == 1);
}

TEST_CASE_FIXTURE(Keys, "a relay has keys on both sides") {
  const Server origin({xml, "--key", path("server.key"), "--allow", path("relay.pub")});
  const Server relay({"--relay", origin.endpoint(), "--server-key", path("server.pub"), "--key",
                      path("relay.key"), "--allow", path("friend.pub")});
  check_admitted(relay, as("friend", "relay"));
  check_refused(relay, as("", "relay"), "allow-list");
}

}  // namespace
}  // namespace fragcast
