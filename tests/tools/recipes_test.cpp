// The recipes of docs/queries.md print what the page says, and a client ends well on a signal.

#include <doctest/doctest.h>

#include <csignal>
#include <optional>
#include <sstream>

#include "tests/support/scratch.h"
#include "tests/support/service.h"

namespace fragcast {
namespace {

/// Up to the closing fence.
std::string read_block(std::istream& page) {
  std::string block;
  for (std::string line; std::getline(page, line) && line != "```";) block += line + '\n';
  return block;
}

/// A block is `$ fragcast-client ...`, whose lines but the last end with a backslash, and then its output.
void check_transcript(const std::string& block, const Server& server) {
  constexpr std::string_view kPrompt = "$ fragcast-client";
  REQUIRE(block.starts_with(kPrompt));
  std::size_t end = block.find('\n');
  while (block[end - 1] == '\\') end = block.find('\n', end + 1);
  const std::string arguments = block.substr(kPrompt.size(), end - kPrompt.size());
  Outcome outcome = run_process(
      {"/bin/sh", "-c", "'" FRAGCAST_BIN "/fragcast-client' --connect " + server.endpoint() + arguments});
  std::erase(outcome.out, '\r');
  INFO(arguments);
  CHECK(outcome.exit_code == 0);
  CHECK(outcome.err + outcome.out == block.substr(end + 1));
}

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
      check_transcript(read_block(page), *server);
      ++recipes;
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
