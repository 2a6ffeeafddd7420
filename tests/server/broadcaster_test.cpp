// The pace, the head, and the versions on air.

#include "server/reload/input.h"
#include "tests/server/air.h"
#include "tests/support/scratch.h"

namespace fragcast {
namespace {

Version version(std::size_t which) { return sample(which).head().version; }

double seconds_of(std::uint64_t bytes) { return static_cast<double>(bytes) / Air::kRate; }

TEST_CASE("data leaves at the rate, and idleness saves up no burst") {
  Air air({.rest = 0});
  air.run(100);
  air.subscribe(kAnn, "D");
  air.run(3 * Air::cycle());
  CHECK(seconds_of(air.got[kAnn].bytes[version(0)]) == doctest::Approx(3 * Air::cycle()).epsilon(0.02));
  CHECK(air.broadcaster.cycle_seconds() == doctest::Approx(Air::cycle()).epsilon(0.05));
}

TEST_CASE("versions share the rate") {
  Air air;
  air.put(sample(1));
  air.subscribe(kAnn, "D");
  air.run(Air::cycle());
  for (const std::size_t which : {0, 1})
    CHECK(seconds_of(air.got[kAnn].bytes[version(which)]) == doctest::Approx(Air::cycle() / 2).epsilon(0.1));
}

TEST_CASE("a version that is being read stays until the grace ends, and the head says so") {
  Air air({}, 50);
  air.subscribe(kAnn, "H");
  air.subscribe(kAnn, kind_prefix(sample(0), kTitleKind));
  CHECK(!air.put(sample(0)));
  air.run(1);
  CHECK(air.got[kAnn].heads.size() == 4);

  CHECK(air.put(sample(1)));
  air.got.clear();
  air.run(49.9);
  for (const Head& head : air.got[kAnn].heads) {
    CHECK(head.version == version(1));
    CHECK(head.earlier == std::vector{version(0)});
  }
  air.run(0.2);
  CHECK(air.got[kAnn].heads.back().earlier.empty());
}

TEST_CASE("a version that nobody reads is dropped soon, and later if its reader has only just left") {
  for (const bool was_read : {false, true}) {
    Air air;
    if (was_read) air.subscribe(kAnn, kind_prefix(sample(0), kTitleKind));
    air.put(sample(1));
    air.broadcaster.leave(kAnn, air.now);
    air.run((was_read ? Broadcaster::kLinger : Broadcaster::kLeastStay) - 0.1);
    CHECK(air.broadcaster.versions() == 2);
    air.run(0.2);
    CHECK(air.broadcaster.versions() == 1);
  }
}

TEST_CASE("a fast feed does not push out the version that a slow client reads") {
  Air air;
  air.subscribe(kAnn, "H");
  air.subscribe(kAnn, kind_prefix(sample(0), kTitleKind));
  const Scratch scratch;
  for (std::size_t number = 0; number < Head::kMaxEarlier + 3; ++number) {
    air.put(Input{{scratch.write("feed.xml", "<v>" + std::to_string(number) + "</v>")}}.load());
    air.run(0.01);
  }
  const std::vector<Version>& earlier = air.got[kAnn].heads.back().earlier;
  CHECK(earlier.size() == Head::kMaxEarlier);
  CHECK(earlier.back() == version(0));
}

TEST_CASE("a version that returns is current again, and is not withdrawn") {
  Air air;
  air.put(sample(1));
  air.put(sample(0));
  CHECK(air.broadcaster.withdraw_expired(1000) == std::vector{version(1)});
  CHECK(air.broadcaster.current()->head().version == version(0));
}

TEST_CASE("a newcomer gets a head at once, and the others are spared it") {
  Air air;
  air.subscribe(kAnn, "H");
  air.run(0.001);
  air.subscribe(kBob, "H");
  air.run(1e-6);
  CHECK(air.got[kAnn].heads.size() == 1);
  CHECK(air.got[kBob].heads.size() == 1);
  CHECK(air.got[kBob].heads.at(0).serves_directory == sample().head().has_directory);
}

}  // namespace
}  // namespace fragcast
