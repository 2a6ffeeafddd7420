// The recipes of docs/queries.md print what the page says, and a client ends well on a signal.

#include <doctest/doctest.h>

#include <csignal>
#include <optional>
#include <sstream>

#include "tests/support/scratch.h"
#include "tests/support/service.h"
#include "tests/support/transcript.h"

namespace fragcast {
namespace {

TEST_CASE("each recipe prints what the page shows, from the document above it") {
  std::istringstream page(read_file(FRAGCAST_SOURCE "/docs/queries.md"));
  const Scratch scratch;
  std::optional<Server> server;
  int recipes = 0;
  for (std::string line; std::getline(page, line);) {
    if (line == "```xml") {
      server.reset();
      server.emplace(CommandLine{scratch.write("feed.xml", read_block(page))});
    } else if (line == "```console" && server) {
      for (const auto& [command, output] : exchanges_in(read_block(page))) {
        CHECK(printed_by(in_shell(command, scratch.path(""), server->endpoint())) == output);
        ++recipes;
      }
    }
  }
  CHECK(recipes >= 6);
}

TEST_CASE("a client that a signal ends writes its statistics first") {
  const Scratch scratch;
  const Server server({scratch.write("feed.xml", "<r><a>1</a></r>")});
  Process client(client_of(server.endpoint(), "//a", {"--follow", "--stats", scratch.path("stats")}));
  client.wait_for_out("end_of_version");
  client.signal(SIGTERM);
  CHECK(client.wait().exit_code == 128 + SIGTERM);
  CHECK(read_file(scratch.path("stats")).c_str() == doctest::Contains("{\"results\":1,"));
}

}  // namespace
}  // namespace fragcast
