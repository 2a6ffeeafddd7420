#include "server/schedule/station.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <array>

#include "tests/support/sample_pack.h"

namespace fragcast {
namespace {

constexpr std::uint64_t kRate = 100'000;

const Pack& pack(std::size_t which) {
  static const std::array kPacks = {sample_pack(1), sample_pack(2)};
  return kPacks.at(which);
}

Version version(std::size_t which) { return pack(which).head().version; }

/// Runs a station in virtual time.
struct Air {
  Station station{kRate, 10};
  double now = 0;
  std::vector<Head> heads;
  std::map<Version, std::uint64_t> data_bytes;

  bool put(std::size_t which) { return station.put_on_air(std::make_unique<Schedule>(pack(which)), now); }

  void run(double seconds) {
    heads.clear();
    data_bytes.clear();
    const double end = now + seconds;
    for (std::string message; now < end; now = std::min(end, std::max(now + 1e-6, station.next_due()))) {
      station.withdraw_expired(now);
      while (station.next(now, message)) {
        const Frame frame = decode_frame(message).value();
        REQUIRE(frame.stamp);
        if (frame.topic.family == Family::head)
          heads.push_back(decode_head(frame.topic.version, frame.body.bytes));
        if (frame.topic.family == Family::data) data_bytes[frame.topic.version] += message.size();
      }
    }
  }
};

TEST_CASE("without subscribers a station has nothing to wake for") {
  Air air;
  air.put(0);
  air.run(1);
  CHECK(air.heads.empty());
  CHECK(air.station.next_due() == kNever);
}

TEST_CASE("data leaves at the rate, and idleness saves up no burst") {
  Air air;
  air.put(0);
  air.run(100);
  air.station.subscribe("D", air.now);
  air.run(5);
  CHECK(static_cast<double>(air.data_bytes[version(0)]) == doctest::Approx(5.0 * kRate).epsilon(0.01));
  const double cycle = static_cast<double>(Schedule(pack(0)).cycle_size()) / kRate;
  CHECK(air.station.cycle_seconds() == doctest::Approx(cycle).epsilon(0.05));
}

TEST_CASE("versions share the rate") {
  Air air;
  air.put(0);
  air.put(1);
  air.station.subscribe("D", air.now);
  air.run(4);
  CHECK(static_cast<double>(air.data_bytes[version(0)]) == doctest::Approx(2.0 * kRate).epsilon(0.1));
  CHECK(static_cast<double>(air.data_bytes[version(1)]) == doctest::Approx(2.0 * kRate).epsilon(0.1));
}

TEST_CASE("an old version stays for its grace, and the head says so") {
  Air air;
  air.station.subscribe("H", 0);
  air.station.subscribe(kind_prefix(pack(0), kTitleKind), 0);
  air.station.subscribe(kind_prefix(pack(1), kTitleKind), 0);
  CHECK(air.put(0));
  CHECK(!air.put(0));
  air.run(1);
  CHECK(air.heads.size() == 4);
  CHECK(air.data_bytes.size() == 1);

  CHECK(air.put(1));
  air.run(9.9);
  CHECK(air.data_bytes.size() == 2);
  for (const Head& head : air.heads) {
    CHECK(head.version == version(1));
    CHECK(head.earlier == std::vector{version(0)});
  }
  air.run(0.2);
  CHECK(air.heads.back().earlier.empty());
  air.run(1);
  CHECK(!air.data_bytes.contains(version(0)));
}

TEST_CASE("a version that returns within its grace is current again, and is not withdrawn") {
  Air air;
  air.put(0);
  air.put(1);
  air.put(0);
  CHECK(air.station.withdraw_expired(11) == std::vector{version(1)});
  CHECK(air.station.current()->head().version == version(0));
}

TEST_CASE("a newcomer gets a head without waiting for the beat, and a crowd shares one") {
  Air air;
  air.put(0);
  air.station.subscribe("H", 0);
  air.run(0.05);
  for (int client = 0; client < 100; ++client) air.station.subscribe("H", air.now);
  air.run(0.001);
  CHECK(air.heads.size() == 1);
}

}  // namespace
}  // namespace fragcast
