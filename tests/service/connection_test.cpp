// The client's transport: names, ports, signals, and what it tells of a server.

#include "client/transport/connection.h"

#include <doctest/doctest.h>

#include <atomic>
#include <csignal>
#include <future>
#include <thread>

#include "common/at_exit.h"
#include "common/format/frame.h"
#include "tests/support/scratch.h"
#include "tests/support/service.h"

namespace fragcast {
namespace {

using Hosts = std::vector<std::string>;

struct Feed : Scratch {
  std::string xml = write("r.xml", "<r>text</r>");
};

std::string named(const std::string& host, const Server& server) {
  return "tcp://" + host + server.endpoint().substr(server.endpoint().rfind(':'));
}

void check_hears_head(Connection& connection) {
  connection.open(0.01, true);
  connection.set_subscribed(kHeadPrefix, true);
  wait_until([&] { return connection.receive(20).has_value(); });
  CHECK(connection.state() == ConnectionState::connected);
}

TEST_CASE("a port must be from 1 to 65535") {
  for (const char* bad :
       {"tcp://127.0.0.1:65536", "tcp://127.0.0.1:71092", "tcp://localhost:0", "tcp://localhost:5x",
        "tcp://localhost:-1", "tcp://localhost", "tcp://:5556", "tcp://[::1]"}) {
    CHECK_THROWS_WITH_AS(Endpoint{bad}, doctest::Contains("1 to 65535"), Error);
  }
  for (const char* good : {"tcp://127.0.0.1:65535", "tcp://[::1]:1", "ipc://socket"}) {
    CHECK(Endpoint(good).addresses(0) == Hosts{good});
  }
}

TEST_CASE("a name may have addresses of both families") {
  Endpoint endpoint("tcp://127.0.0.1:0;name:80", [](const std::string&) {
    return Hosts{"::1", "127.0.0.1"};
  });
  endpoint.refresh();
  CHECK(endpoint.addresses(60'000) == Hosts{"tcp://127.0.0.1:0;[::1]:80", "tcp://127.0.0.1:0;127.0.0.1:80"});
}

TEST_CASE_FIXTURE(Feed, "of a name's addresses, the one with the server is used") {
  const Server server({xml});
  Connection connection({named("name", server)}, 3, kMaxBody, [](const std::string&) {
    return Hosts{"::1", "127.0.0.2", "127.0.0.1"};
  });
  check_hears_head(connection);
  CHECK(run_process(client_of(named("localhost", server), "/r")).out == "text\n");
}

TEST_CASE_FIXTURE(Feed, "a resolver that hangs blocks neither waiting nor closing, nor a later connection") {
  const Server server({xml});
  std::promise<void> release;
  const AtExit at_last([&] { release.set_value(); });
  const auto hang = [released = release.get_future().share()](const std::string&) {
    released.wait();
    return Hosts{};
  };
  Connection waiting({named("name", server)}, 3, kMaxBody, hang);
  waiting.open(0.01, true);
  CHECK(!waiting.receive(10));
  CHECK(waiting.state() == ConnectionState::unresolved);

  const auto calls = std::make_shared<std::atomic<int>>();
  Connection once({named("name", server)}, 3, kMaxBody,
                  [=](const std::string& host) { return ++*calls == 1 ? Hosts{"127.0.0.1"} : hang(host); });
  for (int round = 0; round < 2; ++round) {
    check_hears_head(once);
    once.open(0.01, true);
  }
}

TEST_CASE_FIXTURE(Feed, "a storm of signals does not make connecting fail") {
  const Server server({xml});
  struct sigaction action {};
  action.sa_handler = [](int) {};
  sigaction(SIGUSR1, &action, nullptr);
  const std::jthread storm([target = pthread_self()](const std::stop_token& stop) {
    for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::microseconds(20))) {
      pthread_kill(target, SIGUSR1);
    }
  });
  Connection connection({server.endpoint()}, 3, kMaxBody);
  for (int round = 0; round < 50; ++round) check_hears_head(connection);
}

TEST_CASE_FIXTURE(Feed, "a follower says that its server is gone, and that it is back") {
  const std::string endpoint = "ipc://" + path("socket");
  Server first({xml}, endpoint);
  Process follower(client_of(endpoint, "/r", {"--follow"}));
  follower.wait_for_out("text");
  first.signal(SIGKILL);
  first.wait();
  follower.wait_for_err("is gone");
  const Server second({xml}, endpoint);
  follower.wait_for_err("is back");
  CHECK(follower.running());
}

TEST_CASE_FIXTURE(Feed, "a refused key does not wait for the timeout") {
  for (const char* name : {"server", "friend", "stranger"}) {
    REQUIRE(run_process({"fragcast", "keygen", path(name)}).exit_code == 0);
  }
  const Server server({xml, "--key", path("server.key"), "--allow", path("friend.pub")});
  for (CommandLine options : std::vector<CommandLine>{
           {}, {"--server-key", path("stranger.pub")}, {"--server-key", path("server.pub")}}) {
    options.insert(options.end(), {"--timeout", "1000"});
    const Outcome outcome = run_process(client_of(server.endpoint(), "/r", options));
    CHECK(outcome.exit_code == 4);
    CHECK_MESSAGE(outcome.err.find("key") != std::string::npos, outcome.err);
  }
}

}  // namespace
}  // namespace fragcast
