// The library and its examples against a real server.

#include <doctest/doctest.h>

#include <atomic>
#include <csignal>
#include <future>
#include <sstream>

#include "fragcast/c.h"
#include "fragcast/client.h"
#include "tests/support/broadcast.h"
#include "tests/support/scratch.h"
#include "tests/support/service.h"

namespace fragcast {
namespace {

void ignore(const Result& /*result*/) {}

struct Air : Scratch {
  std::string items = repeat(40000, [](std::size_t i) { return "<b>é" + std::to_string(i * i) + "</b>"; });
  std::string xml = write("a.xml", "<a>" + items + "</a>");
  std::string nowhere = "ipc://" + path("nobody");
};

TEST_CASE_FIXTURE(Air, "each example prints a result larger than its cap, and fails on a bad query") {
  const Server server({xml, "--order", "random"});
  for (const char* name : {"subscribe", "subscribe-c", "push-c"}) {
    const std::string example = std::string(FRAGCAST_EXAMPLES "/example-") + name;
    CAPTURE(example);
    const Outcome outcome = run_process({example, server.endpoint(), "/a"});
    CHECK_MESSAGE(outcome.exit_code == 0, outcome.err);
    CHECK((outcome.out == "<a>" + items + "</a>\n"));
    CHECK(run_process({example, server.endpoint(), "/a["}).exit_code == 2);
  }
}

TEST_CASE_FIXTURE(Air, "another thread cancels a follower") {
  const Server server({xml});
  std::atomic<bool> has_answered = false;
  std::string count;
  Query query("count(//b)");
  query.set_follow(true).on_answer([&](std::string_view) { has_answered = true; });
  Subscription subscription(server.endpoint(), query, [&](const Result& result) { count = result.text(); });
  auto canceller = std::async(std::launch::async, [&] {
    wait_until([&] { return has_answered.load(); });
    subscription.cancel();
  });
  CHECK_FALSE(subscription.run());
  CHECK(count == "40000");
  CHECK(subscription.statistic(Statistic::bytes_received) > 0);
}

TEST_CASE_FIXTURE(Air, "a follower in C is told that its server is gone") {
  Server server({xml});
  fragcast_query* query = nullptr;
  REQUIRE(fragcast_query_new("count(/a)", &query) == FRAGCAST_OK);
  fragcast_query_set_follow(query, 1);
  const auto end_server = [](void* context, const fragcast_result*) {
    static_cast<Server*>(context)->signal(SIGKILL);
    return 0;
  };
  fragcast_subscription* follower = nullptr;
  REQUIRE(fragcast_subscription_new(server.endpoint().c_str(), query, end_server, &server, &follower) ==
          FRAGCAST_OK);
  fragcast_query_free(query);
  fragcast_subscription_set_timeout(follower, 5);
  fragcast_subscription_on_presence(
      follower, [](void*, int is_there) { return is_there == 0 ? 1 : 0; }, nullptr);
  CHECK(fragcast_subscription_run(follower) == FRAGCAST_CANCELLED);
  fragcast_subscription_free(follower);
}

TEST_CASE_FIXTURE(Air, "a query trusts a key, and its second answer comes from the cache") {
  for (const char* name : {"ours", "theirs"})
    REQUIRE(run_process({"fragcast", "keygen", "--signing", path(name)}).exit_code == 0);
  const Server server({xml, "--sign", path("ours.key")});
  const auto cached_frames = [&](const char* key) {
    Subscription subscription(server.endpoint(),
                              Query("count(//b)").trust(path(key)).set_cache(path("cache")), ignore);
    CHECK(subscription.set_timeout(10).run());
    return subscription.statistic(Statistic::cached_frames);
  };
  CHECK(cached_frames("ours.pub") == 0);
  CHECK(cached_frames("ours.pub") > 0);
  CHECK_THROWS_WITH_AS(cached_frames("theirs.pub"), doctest::Contains("sign"), ClientError);
}

TEST_CASE_FIXTURE(Air, "a callback that cancels is the last one") {
  const Server server({xml});
  int calls = 0;
  Query query("//b");
  query.on_answer([&](std::string_view) { ++calls; });
  Subscription subscription(server.endpoint(), query, [&](const Result&) {
    ++calls;
    subscription.cancel();
  });
  CHECK_FALSE(subscription.run());
  CHECK(calls == 1);
}

TEST_CASE_FIXTURE(Air, "a subscription runs once, and not at all if it was cancelled before") {
  Subscription subscription(nowhere, Query("/"), ignore);
  subscription.cancel();
  CHECK_FALSE(subscription.run());
  CHECK_THROWS_WITH_AS(static_cast<void>(subscription.run()), doctest::Contains("run already"), ClientError);
}

TEST_CASE_FIXTURE(Air, "silence and a bad endpoint are errors") {
  Subscription silent(nowhere, Query("/"), ignore);
  CHECK_THROWS_AS(silent.set_timeout(0), ClientError);
  CHECK_THROWS_WITH_AS(static_cast<void>(silent.set_timeout(0.1).run()), doctest::Contains("no progress"),
                       ClientError);
  CHECK_THROWS_WITH_AS(static_cast<void>(Subscription("here", Query("/"), ignore).run()),
                       doctest::Contains("'here'"), ClientError);
}

TEST_CASE_FIXTURE(Air, "a subscription with the server's key reads an encrypted broadcast") {
  REQUIRE(run_process({"fragcast", "keygen", path("server")}).exit_code == 0);
  const Server server({xml, "--key", path("server.key")});
  Subscription subscription(server.endpoint(), Query("count(/a)"), ignore);
  CHECK(subscription.set_keys(path("server.pub")).run());
  CHECK(subscription.statistic(Statistic::results) == 1);
}

TEST_CASE("the library exports its API and nothing else") {
  std::istringstream symbols(
      run_process({FRAGCAST_NM, "--dynamic", "--defined-only", "--demangle", FRAGCAST_LIBRARY}).out);
  std::size_t count = 0;
  for (std::string address, type, name; std::getline(symbols >> address >> type >> std::ws, name); ++count) {
    const bool is_api = name.starts_with("fragcast_") || name.starts_with("FRAGCAST_") ||
                        name.starts_with("fragcast::v1::") ||
                        name.find(" for fragcast::v1::") != std::string::npos;
    CHECK_MESSAGE(is_api, name);
  }
  CHECK(count > 0);
}

}  // namespace
}  // namespace fragcast
