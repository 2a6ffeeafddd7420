// A client with a cache receives what changed, and never answers otherwise than one without.

#include <doctest/doctest.h>
#include <sys/resource.h>

#include <algorithm>
#include <csignal>
#include <filesystem>

#include "client/reuse/cache_file.h"
#include "common/at_exit.h"
#include "common/error.h"
#include "tests/support/listings.h"
#include "tests/support/random_cases.h"
#include "tests/support/scratch.h"
#include "tests/support/test_relay.h"

namespace fragcast {
namespace {

constexpr const char* kFile = "frames.fccache";

struct Cached : Scratch {
  [[nodiscard]] Request request(const std::string& query) const {
    Request request = request_for({query}, client);
    request.cache = {folder(), size};
    return request;
  }

  /// Checks the answer against that of a client without a cache.
  SessionStats receive(const Pack& pack, const std::string& query = "/") {
    TestRelay relay(request(query), client);
    REQUIRE(relay.play(pack));
    CHECK((relay.output() == ask(pack, {query}, {.format = client.format}).output));
    warnings = relay.warnings();
    return relay.stats();
  }

  Client client;
  std::uint64_t size = CacheOptions().size;
  std::string warnings;
  Listings feed{1500};
};

TEST_CASE_FIXTURE(Cached, "the same version again costs only its head") {
  const Pack pack = feed.pack();
  for (const char* query : {"/", "//show[@id='s700']/title"}) {
    CHECK(receive(pack, query).frames_received > 1);
    CHECK(receive(pack, query).frames_received == 1);
  }
}

TEST_CASE_FIXTURE(Cached, "a new version costs about what changed") {
  SUBCASE("at 1M") {}
  SUBCASE("at 256K") { client.cap = std::size_t{256} << 10; }
  const std::uint64_t all = receive(feed.pack()).data_frames;
  REQUIRE(all > 60);

  feed.records[900] = Listings::record(900, "Other");
  CHECK(receive(feed.pack()).data_frames <= 3);
  feed.records.insert(feed.records.begin(), Listings::record(5000));
  CHECK(receive(feed.pack()).data_frames <= all / 8);
  client.format = Format::jsonl;  // with the labels, which have all moved
  CHECK(receive(feed.pack(), "//title").data_frames == 0);
  client.format = Format::xml;
  feed.records.erase(feed.records.begin(), feed.records.begin() + 100);
  for (std::size_t number = 1500; number < 1600; ++number) feed.records.push_back(Listings::record(number));
  CHECK(receive(feed.pack()).data_frames <= all / 4);
}

TEST_CASE_FIXTURE(Cached, "an interrupted download resumes") {
  const Pack pack = feed.pack();
  std::uint64_t before = 0;
  {
    TestRelay relay(request("/"));
    relay.play(pack, [&] { return (before = relay.stats().data_frames) == 40; });
  }
  CHECK(before + receive(pack).data_frames == Cached().receive(pack).data_frames);
}

TEST_CASE_FIXTURE(Cached, "two clients share a cache while both are running") {
  const Pack pack = feed.pack();
  TestRelay one(request("/"));
  TestRelay other(request("/"));
  while (!one.session().is_finished() || !other.session().is_finished()) {
    for (TestRelay* relay : {&one, &other}) {
      const std::uint64_t until = relay->stats().frames_received + 5;
      REQUIRE(relay->play(pack, [&] { return relay->stats().frames_received >= until; }));
    }
  }
  CHECK((one.output() == ask(pack, {"/"}).output));
  CHECK((other.output() == one.output()));
  CHECK(receive(pack).data_frames == 0);
}

TEST_CASE_FIXTURE(Cached, "the cache stays within its size, also when that is lowered") {
  const Pack pack = feed.pack();
  for (const unsigned kib : {64U, 16U, 1U}) {
    size = kib << 10U;
    receive(pack);
    receive(pack);
    CHECK(std::filesystem::file_size(path(kFile)) <= size);
  }
  CHECK(warnings.find("--cache-size") != std::string::npos);
}

TEST_CASE_FIXTURE(Cached, "another size does not empty the cache") {
  const Pack pack = feed.pack();
  receive(pack);
  size *= 4;
  CHECK(receive(pack).data_frames == 0);
}

TEST_CASE_FIXTURE(Cached, "a cache that cannot be opened is warned of") {
  std::filesystem::create_directory(path(kFile));
  receive(feed.pack());
  CHECK(warnings.find("cannot write the cache") != std::string::npos);
}

TEST_CASE_FIXTURE(Cached, "a full disk is warned of once, and what fitted is used") {
  const Pack pack = feed.pack();
  size = std::uint64_t{1} << 20;
  {
    rlimit usual{};
    getrlimit(RLIMIT_FSIZE, &usual);
    const rlimit tight{30'000, usual.rlim_max};
    const auto handler = std::signal(SIGXFSZ, SIG_IGN);
    const AtExit restore([&] {
      setrlimit(RLIMIT_FSIZE, &usual);
      static_cast<void>(std::signal(SIGXFSZ, handler));
    });
    setrlimit(RLIMIT_FSIZE, &tight);
    receive(pack);
  }
  CHECK(std::count(warnings.begin(), warnings.end(), '\n') == 1);
  const SessionStats stats = receive(pack);
  CHECK(stats.cached_frames > 0);
  CHECK(stats.data_frames > 0);
}

TEST_CASE_FIXTURE(Cached, "with a server that does not send the directory, the cache is unused") {
  const Pack pack = feed.pack();
  receive(pack);
  TestRelay relay(request("/"));
  relay.tamper = [&](std::string message) {
    const Family family = Topic::of(message).value().family;
    REQUIRE(family != Family::nodes);
    return TestRelay::Messages{family == Family::head ? encode_head(pack.head()) : std::move(message)};
  };
  REQUIRE(relay.play(pack));
  CHECK(relay.stats().cached_frames == 0);
}

TEST_CASE_FIXTURE(Cached, "an older server may take a version over in the middle of an answer") {
  const Pack pack = feed.pack();
  TestRelay relay(request("/"));
  relay.play(pack, [&] { return !relay.output().empty(); });
  relay.tamper = [&](std::string message) {
    const Family family = Topic::of(message).value().family;
    if (family == Family::nodes) return TestRelay::Messages{};
    return TestRelay::Messages{family == Family::head ? encode_head(pack.head()) : std::move(message)};
  };
  REQUIRE(relay.play(pack));
  CHECK((relay.output() == ask(pack, {"/"}).output));
}

/// Has every key, and gives the value that was saved last.
class LyingStore final : public FrameStore {
 public:
  bool has(const ContentHash& /*key*/) override { return true; }
  bool load(const ContentHash& /*key*/, std::size_t /*most*/, std::pmr::string& value) override {
    value = last_;
    return true;
  }
  void save(const ContentHash& /*key*/, std::string_view prefix, std::string_view bytes) override {
    last_.assign(prefix).append(bytes);
  }

 private:
  std::string last_;
};

TEST_CASE("a store that gives the wrong frames does not change the answer") {
  const Pack pack = Listings(300).pack();
  LyingStore store;
  Request request = request_for({"/"});
  request.cache.store = &store;
  TestRelay relay(request);
  REQUIRE(relay.play(pack));
  CHECK((relay.output() == ask(pack, {"/"}).output));
}

TEST_CASE("what is in use outlasts the turns of the ring") {
  const Scratch scratch;
  CacheFile cache(scratch.folder(), 64 << 10, nullptr);
  const auto key = [](int number) { return content_hash(Family::head, std::to_string(number)); };
  cache.save(key(0), "in ", "use");
  std::pmr::string value;
  for (int number = 1; number < 200; ++number) {
    cache.save(key(number), {}, std::string(5000, 'x'));
    REQUIRE(cache.load(key(0), 100, value));
  }
  CHECK(value == "in use");
  CHECK(cache.has(key(199)));
  CHECK_FALSE(cache.has(key(1)));
}

void damage(const Scratch& folder, RandomCases& random) {
  std::string bytes = read_file(folder.path(kFile));
  if (random.one_in(3)) bytes.resize(random.below(bytes.size() + 1));
  const std::size_t reach = random.one_in(3) ? 32 : bytes.size();
  for (std::size_t flips = random.below(40); flips > 0 && !bytes.empty(); --flips)
    bytes[random.below(std::min(reach, bytes.size()))] = static_cast<char>(random.below(256));
  folder.write(kFile, bytes);
}

TEST_CASE("random edits, plans, queries, caps and damage") {
  std::uint64_t cached_frames = 0;
  for (std::uint64_t seed = 0; seed < RandomCases::count(25); ++seed) {
    RandomCases random(seed);
    const Scratch folder;
    const std::uint64_t size = std::uint64_t{random.one_in(4) ? 16U : 512U} << 10U;
    PackOptions options = random.plan();
    std::vector<std::string> parts(1 + random.below(12));
    // Parts of one document must not share ids.
    const auto part = [&] {
      std::string text = random.document(1 + random.below(150));
      for (std::size_t at = 0; (at = text.find("xml:id", at)) != std::string::npos;)
        text.replace(at, 6, "id");
      return text.starts_with("<!DOCTYPE") || text.starts_with("<?xml") ? "<a/>" : text;
    };
    std::generate(parts.begin(), parts.end(), part);

    for (int version = 0; version < 4; ++version) {
      const Pack pack = options.earlier.emplace(pack_text(
          "<r>" + repeat(parts.size(), [&](std::size_t at) { return parts[at]; }) + "</r>", options));
      Client client = random.client();
      client.unordered = false;
      client.cap += 16 << 10;
      const std::string query = random.one_in(2) ? "//*" : random.one_in(2) ? random.twig() : random.query();
      INFO("seed ", seed, ", version ", version, ", cap ", client.cap, ", ", query);
      Request request = request_for({query}, client);
      request.cache = {folder.folder(), size};
      try {
        TestRelay relay(request, client);
        relay.tamper = [&](const std::string& message) {
          return TestRelay::Messages(random.one_in(8) ? random.below(3) : 1, message);
        };
        REQUIRE(relay.play(pack));
        client.cap = std::size_t{64} << 20;
        client.channel = {};
        CHECK((relay.output() == ask(pack, {query}, client).output));
        cached_frames += relay.stats().cached_frames;
      } catch (const Error& error) {
        if (error.failure() != Failure::memory) throw;
      }

      if (random.one_in(3)) damage(folder, random);
      const auto at = parts.begin() + static_cast<std::ptrdiff_t>(random.below(parts.size()));
      if (random.one_in(2)) {
        parts.insert(at, part());
      } else {
        *at = random.one_in(2) ? part() : "";
      }
    }
  }
  CHECK(cached_frames > 500);
}

}  // namespace
}  // namespace fragcast
