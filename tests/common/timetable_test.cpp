#include "common/format/timetable.h"

#include <doctest/doctest.h>

#include <vector>

#include "common/error.h"

namespace fragcast {
namespace {

std::vector<AirRun> decode(std::string_view body) {
  std::vector<AirRun> runs;
  for (TimetableReader reader(body); reader.next();) runs.push_back(reader.run());
  return runs;
}

TEST_CASE("a timetable keeps its runs, whichever way the indexes go") {
  const std::vector<AirRun> runs = {
      {5, 900, 7, 7}, {900, 1000, 2, 3}, {1ULL << 33, 1ULL << 34, 70000, 70001}};
  CHECK(decode(encode_timetable(runs)) == runs);
}

TEST_CASE("a long timetable is made coarser, and still covers every frame") {
  std::vector<AirRun> runs;
  for (std::uint32_t index = 0; index < 50'000; ++index) {
    const std::uint64_t begin = (runs.empty() ? 0 : runs.back().end) + index * 7919 % 100'000;
    runs.push_back({begin, begin + 500, index, index});
  }
  const std::string body = encode_timetable(runs);
  CHECK(body.size() <= kMaxTimetable);
  std::size_t covered = 0;
  for (const AirRun& run : decode(body)) {
    CHECK(run.begin == runs[run.first].begin);
    CHECK(run.end == runs[run.last].end);
    covered += run.last - run.first + 1;
  }
  CHECK(covered == runs.size());
}

TEST_CASE("a malformed timetable or beacon is refused") {
  CHECK_THROWS_AS(decode("\x01\x02"), Error);
  CHECK_THROWS_AS(decode_beacon(encode_beacon({0, 100, "", ""})), Error);
  CHECK(decode_beacon(encode_beacon({3, 100, "a", "b"}) + "a later field").cycle_size == 100);
}

}  // namespace
}  // namespace fragcast
