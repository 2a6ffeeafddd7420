// The cache and signatures through the real client and server.

#include <doctest/doctest.h>

#include <csignal>

#include "tests/support/listings.h"
#include "tests/support/scratch.h"
#include "tests/support/service.h"

namespace fragcast {
namespace {

struct Guide : Scratch {
  std::string xml = write("guide.xml", Listings(20'000).xml());
  std::string wanted = ask(pack_files({xml}), {"//title"}, {.format = Format::text}).output;
};

TEST_CASE_FIXTURE(Guide, "clients that share a cache finish what a killed one began") {
  const Server server({xml, "--rate", "100K", "--frame-size", "1K"});
  const CommandLine client =
      client_of(server.endpoint(), "//title", {"--cache", path("cache"), "--stats", path("stats")});
  Process killed(client);
  killed.wait_for_out("Title");
  killed.signal(SIGKILL);
  killed.wait();

  Process one(client);
  Process other(client);
  CHECK((one.wait().out == wanted));
  CHECK((other.wait().out == wanted));
  CHECK(read_file(path("stats")).find("\"cached_frames\":0") == std::string::npos);
}

TEST_CASE_FIXTURE(Guide,
                  "a client takes what its key signed through a relay, and names the signature otherwise") {
  for (const char* name : {"origin", "other"}) run_process({"fragcast", "keygen", "--signing", path(name)});
  const Server server({xml, "--sign", path("origin.key")});
  const Server relay({"--relay", server.endpoint()});
  CHECK((
      run_process(client_of(relay.endpoint(), "//title", {"--trust", path("origin.pub"), "--memory", "256K"}))
          .out == wanted));

  const Outcome refused =
      run_process(client_of(relay.endpoint(), "//title", {"--trust", path("other.pub"), "--timeout", "2"}));
  CHECK(refused.exit_code == 4);
  CHECK(refused.out.empty());
  CHECK(refused.err.find("signature") != std::string::npos);
}

}  // namespace
}  // namespace fragcast
