// Followers and saved views learn from the directory that what they read has not changed.

#include <doctest/doctest.h>

#include "tests/support/listings.h"
#include "tests/support/random_cases.h"
#include "tests/support/scratch.h"
#include "tests/support/test_relay.h"

namespace fragcast {
namespace {

constexpr const char* kOneDay = "//show[@day='2']/title";

struct Feed : Scratch {
  Pack retitled(std::size_t number) {
    feed.records[number] = Listings::record(number, "Other");
    return feed.pack();
  }
  [[nodiscard]] Request with_views(const std::string& query, const std::string& save_as = {}) const {
    Request request = request_for({query});
    request.views = {path("views"), save_as};
    return request;
  }

  Listings feed{1200};
};

TEST_CASE_FIXTURE(Feed, "a follower does not answer again for a change to other records") {
  Request request = request_for({kOneDay});
  SUBCASE("alone") {}
  SUBCASE("with a cache") { request.cache.folder = path("cache"); }
  SUBCASE("that saves a view") { request = with_views(kOneDay, "day"); }
  request.follow = true;
  TestRelay relay(request);
  REQUIRE(relay.play(feed.pack()));
  const SessionStats first = relay.stats();
  REQUIRE(first.results == 100);

  REQUIRE(relay.play(retitled(900)));
  CHECK(relay.stats().results == 100);
  CHECK(relay.stats().data_frames - first.data_frames < first.data_frames);
  REQUIRE(relay.play(retitled(250)));
  CHECK(relay.stats().results == 200);
}

TEST_CASE_FIXTURE(Feed, "a view outlives a change to other records of its paths, and no change to its own") {
  REQUIRE(TestRelay(with_views(kOneDay, "day")).play(feed.pack()));
  const auto use_on = [&](const Pack& pack) {
    TestRelay relay(with_views(kOneDay));
    REQUIRE(relay.play(pack));
    CHECK((relay.output() == ask(pack, {kOneDay}).output));
    return relay.stats().view_use;
  };
  CHECK((use_on(retitled(900)) == ViewUse::mv));
  CHECK((use_on(retitled(250)) == ViewUse::ud));
}

void edit(std::vector<std::string>& records, RandomCases& random) {
  const auto at = records.begin() + static_cast<std::ptrdiff_t>(random.below(records.size()));
  const std::string record = Listings::record(random.below(records.size()), "Other");
  if (random.one_in(4)) {
    records.insert(at, record);
  } else if (random.one_in(4)) {
    records.erase(at);
  } else {
    *at = random.one_in(2) ? record : at->replace(at->find("<title>") + 7, 1, "t");
  }
}

TEST_CASE("after random edits, a follower's latest answer and a view's are those of a new client") {
  const std::vector<std::string> queries{"//show[@day='0']/title", "//show[@id='s70' or @id='s250']",
                                         "//show[@day<1][starts-with(title,'Other')]/@id",
                                         "//show[@day=//show[@id='s30']/@day]/title"};
  const Client client{.format = Format::jsonl};
  std::size_t kept = 0;
  for (std::uint64_t seed = 0; seed < RandomCases::count(8); ++seed) {
    RandomCases random(seed);
    Feed feed;
    feed.feed.records.resize(600);
    const std::string& query = queries[seed % queries.size()];
    Request request = random.one_in(2) ? feed.with_views(query, "v") : request_for({query});
    if (random.one_in(2)) request.cache.folder = feed.path("cache");
    request.follow = true;
    TestRelay follower(request, client);
    std::string latest;
    for (int version = 0; version < 6; ++version, edit(feed.feed.records, random)) {
      INFO("seed ", seed, ", version ", version);
      const Pack pack = feed.feed.pack();
      const std::size_t printed = follower.output().size();
      const std::uint64_t results = follower.stats().results;
      REQUIRE(follower.play(pack));
      const std::string wanted = ask(pack, {query}, client).output;
      // An answer without results prints nothing here.
      if (follower.stats().results > results || wanted.empty()) {
        latest = follower.output().substr(printed);
      } else {
        ++kept;
      }
      CHECK((latest == wanted));
      TestRelay viewer(feed.with_views(query, version == 0 ? "v" : ""), client);
      REQUIRE(viewer.play(pack));
      CHECK((viewer.output() == wanted));
    }
  }
  CHECK(kept >= 5);
}

}  // namespace
}  // namespace fragcast
