// A client that trusts a key prints nothing that the key did not sign, whatever a relay does.

#include <doctest/doctest.h>

#include <set>

#include "common/error.h"
#include "common/signing.h"
#include "tests/support/listings.h"
#include "tests/support/random_cases.h"
#include "tests/support/scratch.h"
#include "tests/support/test_relay.h"

namespace fragcast {
namespace {

using Messages = TestRelay::Messages;

constexpr const char* kScan = "//show/title";
constexpr const char* kLookup = "//show[@id='s421']/title";

struct Signed : Scratch {
  Signed() {
    for (const std::string name : {"origin", "other"})
      write_key_pair(make_signing_key_pair(), path(name + ".key"), path(name + ".pub"), KeyUse::signing);
    sign_with("origin");
  }
  void sign_with(const std::string& name) {
    feed.options.signing_key = SigningKey::read(path(name + ".key"));
  }
  Pack retitled(const std::string& title) {
    feed.records[421] = Listings::record(421, title);
    return feed.pack();
  }

  [[nodiscard]] Request request(const std::string& query) const {
    Request request = request_for({query}, client);
    request.trusted_key_files = {path("origin.pub")};
    return request;
  }

  Client client{.cap = std::size_t{256} << 10, .format = Format::jsonl};
  Listings feed{1200};
};

TEST_CASE_FIXTURE(Signed, "what the key signed is taken, at 256K and in the simulator's orders") {
  const Pack pack = feed.pack();
  for (const char* query : {kScan, kLookup, "/", "count(//show[last()]/preceding::title)"}) {
    Answer answer;
    for (const Order order : {Order::preorder, Order::bottom_up}) {
      client.channel = {{order}};
      run_session(&pack, request(query), client, answer = {});
      CHECK((answer.output == ask(pack, {query}, client).output));
      CHECK(answer.stats.damaged_frames == 0);
    }
  }
}

TEST_CASE_FIXTURE(Signed, "a version without a trusted signature gives nothing, and the complaint says why") {
  const char* cause = "has no signature";
  SUBCASE("unsigned") { feed.options.signing_key.reset(); }
  SUBCASE("another key") {
    sign_with("other");
    cause = "not by a key given with --trust";
  }
  TestRelay relay(request(kScan), client);
  CHECK_FALSE(relay.play(feed.pack()));
  CHECK(relay.output().empty());
  CHECK(relay.session().complaint().find(cause) != std::string::npos);
}

TEST_CASE_FIXTURE(Signed, "a signature does not carry over to another head") {
  const Head genuine = served_head(feed.pack());
  sign_with("other");
  const Pack forged = retitled("Forged");
  Head head = served_head(forged);
  head.signature = genuine.signature;
  TestRelay relay(request(kScan), client);
  relay.send(encode_head(head));
  head.version = genuine.version;
  relay.send(encode_head(head));
  CHECK(relay.session().awaited_prefix() == kHeadPrefix);
}

TEST_CASE_FIXTURE(Signed, "a frame of any family that is always altered stops the answer") {
  const Pack pack = feed.pack();
  const std::string dictionary = pack.read_manifest().dictionary;
  for (const Family family : {Family::kinds, Family::structure, Family::roots, Family::nodes, Family::data}) {
    TestRelay relay(request(kScan), client);
    relay.tamper = [&](std::string message) {
      Forgery forgery(message, dictionary);
      forgery.body.back() ^= 1;
      return Messages{forgery.topic.family == family ? forgery.message() : std::move(message)};
    };
    CHECK_FALSE(relay.play(pack));
    CHECK(relay.output().empty());
    CHECK(relay.session().complaint().find("signature") != std::string::npos);
  }
}

/// The same content, further on.
void move_frame(Forgery& forgery, bool with_range) {
  Label begin;
  Label end;
  Frame{.range = forgery.range}.read_range(begin, end);
  begin.skip_subtree();
  std::pmr::string body(forgery.body);
  rebase_body(body, begin);
  forgery.body = body;
  if (!with_range) return;
  forgery.range.clear();
  put_label(forgery.range, begin);
  put_label(forgery.range, end);
}

std::string forge(const Pack& pack, const Pack& other, std::string_view message, RandomCases& random) {
  Forgery forgery(message, pack.read_manifest().dictionary);
  const Topic topic = forgery.topic;
  const std::size_t way = random.below(6);
  if (way < 2) {
    // Swapped with its like, or replayed from another version.
    const Pack& source = way == 0 ? pack : other;
    const Pack::Range like = source.frames_of(topic.family, topic.kind);
    if (like.begin == like.end) return {};
    const std::size_t index = way == 0 ? random.below(like.end - like.begin) : topic.index;
    forgery = Forgery(source.message(std::min(like.begin + index, like.end - 1)),
                      source.read_manifest().dictionary);
    forgery.topic = topic;
  } else if (way == 2 && topic.family == Family::data) {
    move_frame(forgery, random.one_in(2));
  } else if (way == 3 && !forgery.range.empty()) {
    forgery.range[random.below(forgery.range.size())] ^= 2;
  } else if (way == 4) {
    forgery.body.resize(random.below(forgery.body.size()));
  } else {
    forgery.body[random.below(forgery.body.size())] ^= 4;
  }
  return forgery.message();
}

TEST_CASE_FIXTURE(Signed,
                  "frames, nodes and heads that are altered, swapped, moved or replayed are dropped") {
  const Pack old = feed.pack();
  feed.records.insert(feed.records.begin(), Listings::record(5000));
  const Pack pack = retitled("New");
  std::set<Family> families;
  for (std::uint64_t seed = 0; seed < RandomCases::count(12); ++seed) {
    RandomCases random(seed);
    const char* const query = seed % 2 == 0 ? kScan : kLookup;
    Request trusting = request(query);
    if (seed % 4 < 2) trusting.cache.folder = path("cache" + std::to_string(seed));
    TestRelay relay(trusting, client);
    relay.send(encode_head(served_head(pack)));
    relay.tamper = [&](std::string message) {
      families.insert(Topic::of(message).value().family);
      return Messages{encode_head(served_head(old)), forge(pack, old, message, random), std::move(message)};
    };
    INFO("seed ", seed);
    REQUIRE(relay.play(pack));
    CHECK((relay.output() == ask(pack, {query}, client).output));
  }
  for (const Family family : {Family::head, Family::roots, Family::nodes, Family::data})
    CHECK(families.contains(family));
}

TEST_CASE_FIXTURE(Signed, "a forged frame of a newer format is dropped, and is no error") {
  const Pack pack = feed.pack();
  std::string frame(pack.message(0));
  frame[Topic::kSize + sizeof(std::uint32_t)] = kWireFormat + 1;
  frame.resize(frame.size() - sizeof(std::uint64_t));
  put_fixed(frame, hash_bytes(frame));
  TestRelay relay(request(kLookup), client);
  relay.send(frame);
  CHECK(relay.play(pack));
}

TEST_CASE_FIXTURE(Signed, "a follower never goes back, unless the old content is signed anew") {
  const Pack first = retitled("First");
  const Pack second = retitled("Second");
  Request following = request("string(//show[@id='s421']/title)");
  following.follow = true;
  TestRelay relay(following, {.format = Format::text});
  REQUIRE(relay.play(second));
  for (int repeat = 0; repeat < 20; ++repeat) relay.play(first);
  CHECK(relay.output() == "Second 1568\n");
  CHECK(relay.warnings().find("older") != std::string::npos);
  REQUIRE(relay.play(retitled("First")));
  CHECK(relay.output() == "Second 1568\nFirst 1568\n");
}

TEST_CASE_FIXTURE(Signed, "a follower that trusts two keys goes from one to the other") {
  Request following = request(kLookup);
  following.follow = true;
  following.trusted_key_files.push_back(path("other.pub"));
  TestRelay relay(following, client);
  REQUIRE(relay.play(feed.pack()));
  sign_with("other");
  REQUIRE(relay.play(retitled("Rotated")));
  CHECK(relay.output().find("Rotated") != std::string::npos);
}

TEST_CASE_FIXTURE(Signed, "only a view that was verified serves a client that trusts a key") {
  const Pack pack = feed.pack();
  const auto use_after_saving = [&](bool is_verified) {
    Request asking = request(kScan);
    asking.views.folder = path("views");
    Request saving = asking;
    saving.views.save_as = "titles";
    if (!is_verified) saving.trusted_key_files.clear();
    REQUIRE(TestRelay(saving, client).play(pack));
    TestRelay relay(asking, client);
    REQUIRE(relay.play(pack));
    CHECK((relay.output() == ask(pack, {kScan}, client).output));
    CHECK(relay.warnings().empty() == is_verified);
    return relay.stats().view_use;
  };
  CHECK((use_after_saving(false) == ViewUse::ud));
  CHECK((use_after_saving(true) == ViewUse::mv));

  Request offline = request(kScan);
  offline.views.folder = path("views");
  CHECK_NOTHROW(TestRelay(offline, client).session().answer_offline());
  offline.trusted_key_files = {path("other.pub")};
  CHECK_THROWS_AS(TestRelay(offline, client).session().answer_offline(), Error);
}

}  // namespace
}  // namespace fragcast
