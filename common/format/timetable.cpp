#include "common/format/timetable.h"

#include <algorithm>

namespace fragcast {
namespace {

/// Far above any cycle, and far below an overflow of sums.
constexpr std::uint64_t kMostAir = std::uint64_t{1} << 48;

void put_run(std::string& body, const AirRun& run, const AirRun& previous) {
  put_varint(body, run.begin - previous.end);
  put_varint(body, run.end - run.begin);
  put_varint(body, run.first ^ previous.last);
  put_varint(body, run.last - run.first);
}

std::string join_runs(std::span<const AirRun> runs, std::uint64_t longest_gap) {
  std::string body;
  AirRun previous;
  for (std::size_t next = 0; next < runs.size() && body.size() <= kMaxTimetable;) {
    AirRun run = runs[next++];
    for (; next < runs.size() && runs[next].begin - run.end < longest_gap; ++next) {
      run = {run.begin, runs[next].end, std::min(run.first, runs[next].first),
             std::max(run.last, runs[next].last)};
    }
    put_run(body, run, previous);
    previous = run;
  }
  return body;
}

}  // namespace

std::string encode_timetable(std::span<const AirRun> runs) {
  for (std::uint64_t longest_gap = 0;; longest_gap += longest_gap / 2 + 256) {
    if (std::string body = join_runs(runs, longest_gap); body.size() <= kMaxTimetable) return body;
  }
}

bool TimetableReader::next() {
  if (in_.empty()) return false;
  run_.begin = run_.end + in_.bounded<std::uint64_t>(kMostAir);
  run_.end = run_.begin + in_.bounded<std::uint64_t>(kMostAir);
  run_.first = run_.last ^ in_.bounded<std::uint32_t>(Topic::kMaxFrames - 1);
  run_.last = run_.first + in_.bounded<std::uint32_t>(Topic::kMaxFrames - 1);
  return true;
}

std::string encode_beacon(const Beacon& beacon) {
  std::string body;
  put_varint(body, beacon.rate);
  put_varint(body, beacon.cycle_size);
  put_string(body, beacon.blocks);
  put_string(body, beacon.families);
  return body;
}

Beacon decode_beacon(std::string_view body) {
  ByteReader in(body);
  const Beacon beacon{in.varint(), in.bounded<std::uint64_t>(kMostAir), in.string(), in.string()};
  if (beacon.rate == 0 || beacon.cycle_size == 0) throw_malformed("a beacon gives no pace");
  return beacon;
}

}  // namespace fragcast
