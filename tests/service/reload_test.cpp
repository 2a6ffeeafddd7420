// A server on bad days: changed, broken and surprising input, restarts, and scarce resources.

#include <doctest/doctest.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include <csignal>
#include <cstdio>
#include <filesystem>
#include <list>

#include "tests/support/sample_pack.h"
#include "tests/support/scratch.h"
#include "tests/support/service.h"

namespace fragcast {
namespace {

constexpr const char* kServer = FRAGCAST_BIN "/fragcast-server";

bool mentions(const std::string& text, std::string_view part) { return text.find(part) != std::string::npos; }

std::string last_version(const std::string& log) { return log.substr(log.rfind(" is on air") - 16, 16); }

struct Feed : Scratch {
  void replace(std::string_view content) const {
    REQUIRE(std::rename(write("next", content).c_str(), xml.c_str()) == 0);
  }
  static std::string ask(const std::string& endpoint, const CommandLine& more = {}) {
    return run_process(client_of(endpoint, "//v", more)).out;
  }

  std::string xml = write("feed.xml", "<r><v>1</v></r>");
  std::string ipc = "ipc://" + path("socket");
};

TEST_CASE_FIXTURE(
    Feed, "a restart after reloads puts the same version on air, and a damaged state is passed over") {
  const auto with_first = [](const std::string& element) {
    std::string guide = sample_guide(100 << 10);
    return guide.insert(guide.find("<channel"), element);
  };
  const CommandLine arguments = {xml, "--state", path("state/feed")};
  replace(with_first(""));
  std::string version;
  {
    Server server(arguments);
    replace(with_first("<added>a path that the first version lacked</added>"));
    version = last_version(server.wait_for_err("is on air", 2));
  }
  CHECK(last_version(Server(arguments).err()) == version);
  CHECK(last_version(Server({xml}).err()) != version);
  write("state/feed", "damaged");
  CHECK(mentions(Server(arguments).err(), "so the plan is new"));
}

TEST_CASE_FIXTURE(Feed, "--require keeps a bad version off the air, and stops a bad start") {
  Server server({xml, "--require", "/r/v"});
  replace("<html>Service unavailable</html>");
  server.wait_for_err("reload failed");
  CHECK(ask(server.endpoint()) == "1\n");
  CHECK(run_process({"fragcast-server", xml, "--bind", kAnyPort, "--require", "/r/v"}).exit_code == 3);
}

TEST_CASE_FIXTURE(Feed, "without --require, another root or a loss of most content brings a warning") {
  Server server({xml});
  replace("<r><v>1</v><w>" + std::string(500, 'w') + "</w></r>");
  CHECK(!mentions(server.wait_for_err("is on air", 2), "warning"));
  replace("<r/>");
  server.wait_for_err("of the content has vanished");
  replace("<html>Service unavailable</html>");
  server.wait_for_err("a root element is now /html, where it was /r");
}

TEST_CASE_FIXTURE(Feed, "--sign signs each version of XML, and a ready pack") {
  REQUIRE(run_process({"fragcast", "keygen", "--signing", path("origin")}).exit_code == 0);
  REQUIRE(run_process({"fragcast", "pack", xml, "-o", path("feed.fcast")}).exit_code == 0);
  const CommandLine trust = {"--trust", path("origin.pub")};
  CHECK(ask(Server({path("feed.fcast"), "--sign", path("origin.key")}).endpoint(), trust) == "1\n");
  Server server({xml, "--sign", path("origin.key")});
  replace("<r><v>2</v></r>");
  server.wait_for_err("is on air", 2);
  CHECK(ask(server.endpoint(), trust) == "2\n");
}

TEST_CASE_FIXTURE(Feed, "a reload that failed for a passing reason is tried again") {
  const std::string room = path("room");
  std::filesystem::create_directory(room);
  Process server({"/usr/bin/env", "TMPDIR=" + room, kServer, xml, "--bind", ipc, "--no-watch", "--no-state"});
  server.wait_for_err("is on air");
  std::filesystem::remove(room);
  replace("<r><v>2</v></r>");
  server.signal(SIGHUP);
  server.wait_for_err("reload failed");
  std::filesystem::create_directory(room);
  server.wait_for_err("is on air", 2);
  CHECK(ask(ipc) == "2\n");
}

TEST_CASE_FIXTURE(Feed, "out of descriptors, a server refuses newcomers, and goes on serving and reloading") {
  Server server({xml});
  Process follower(client_of(server.endpoint(), "//v", {"--follow"}));
  follower.wait_for_out("1\n");
  const rlimit few{64, 64};
  REQUIRE(prlimit(server.id(), RLIMIT_NOFILE, &few, nullptr) == 0);
  {
    std::list<File> crowd;
    while (crowd.size() < 100) crowd.push_back(connect_to(server.endpoint()));
    server.wait_for_err("out of file descriptors");
    CHECK(server.metric("refused_connections_total") > 0);
    replace("<r><v>2</v></r>");
    follower.wait_for_out("2\n");
  }
  CHECK(ask(server.endpoint()) == "2\n");
}

TEST_CASE_FIXTURE(Feed, "a server and a relay hang up on a message that never ends") {
  using namespace std::string_literals;
  Server origin({xml});
  Server relay({"--relay", origin.endpoint()});
  std::string hello = "\xff\0\0\0\0\0\0\0\0\x7f\3\0NULL"s;
  hello.resize(64);
  hello += "\4\32\5READY\13Socket-Type\0\0\0\4XSUB"s;
  for (Server* each : {&relay, &origin}) {
    File faulty = connect_to(each->endpoint());
    faulty.write(hello + "\1\4more");
    each->wait_for_err("a message of several parts");
    CHECK(ask(each->endpoint()) == "1\n");
  }
}

TEST_CASE_FIXTURE(Feed, "under the systemd unit's umask, other users may connect to an ipc socket") {
  const std::string unit = read_file(FRAGCAST_SOURCE "/tools/fragcast-server.service");
  const std::string mask = unit.substr(unit.find("\nUMask=") + 7, 4);
  Process server({"/bin/sh", "-c", R"(umask "$0" && exec "$@")", mask, kServer, xml, "--bind", ipc});
  server.wait_for_err("is on air");
  struct stat status {};
  REQUIRE(stat(path("socket").c_str(), &status) == 0);
  CHECK((status.st_mode & S_IWOTH) != 0);
}

TEST_CASE_FIXTURE(Feed, "a relay finds its origin by name, and is not ended by being stopped and continued") {
  const Server origin({xml});
  Server relay({"--relay", "tcp://localhost" + origin.endpoint().substr(origin.endpoint().rfind(':'))});
  for (int times = 0; times < 20; ++times) {
    relay.signal(SIGSTOP);  // which interrupts its system calls
    relay.signal(SIGCONT);
  }
  CHECK(ask(relay.endpoint()) == "1\n");
}

}  // namespace
}  // namespace fragcast
