#pragma once

// The index on the air of a fixed schedule. Air time is counted in bytes from the start of the cycle, as is
// the slot of every stamp on such a schedule. docs/schedules.md has the layout.

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "common/bytes.h"
#include "common/format/topic.h"

namespace fragcast {

/// Subscribes to the beacons of all versions.
inline constexpr std::string_view kBeaconPrefix = "B";

/// The families whose frames have timetables, one for each kind. The others come in the blocks.
inline constexpr std::array kTimedFamilies = {Family::data, Family::nodes, Family::buckets,
                                              Family::bucket_nodes};

/// The index in the topic of that family's timetables, which is its place in kTimedFamilies.
constexpr std::optional<std::uint32_t> timetable_index(Family family) {
  for (std::uint32_t index = 0; index < kTimedFamilies.size(); ++index) {
    if (kTimedFamilies.at(index) == family) return index;
  }
  return std::nullopt;
}

/// The air time that a fixed schedule allows for a stamp.
inline constexpr std::size_t kStampAir = 12;

/// A span of air time that holds frames of one kind, none with an index outside `first` to `last`. Frames of
/// other kinds may lie between them.
struct AirRun {
  std::uint64_t begin = 0;
  std::uint64_t end = 0;
  std::uint32_t first = 0;
  std::uint32_t last = 0;

  friend bool operator==(const AirRun&, const AirRun&) = default;
};

/// No timetable's body is larger: runs are joined across ever longer gaps until they fit.
inline constexpr std::size_t kMaxTimetable = 4096;

/// The body of a kind's timetable. The runs are in the order of the air, and do not overlap.
std::string encode_timetable(std::span<const AirRun> runs);

class TimetableReader {
 public:
  explicit TimetableReader(std::string_view body) : in_(body) {}

  /// False after the last run. Throws Failure::input for a malformed body.
  bool next();
  [[nodiscard]] const AirRun& run() const { return run_; }

 private:
  ByteReader in_;
  AirRun run_;
};

/// A tiny frame that comes hundreds of times a cycle. It gives a joining client the pace, and tells when the
/// manifest and the timetables come, which is together, in several equal blocks a cycle.
struct Beacon {
  std::uint64_t rate = 0;  ///< Bytes a second.
  std::uint64_t cycle_size = 0;
  /// A timetable of the blocks.
  std::string_view blocks;
  /// A timetable of the families within a block, from its start. A run's `first` is the family.
  std::string_view families;
};

std::string encode_beacon(const Beacon& beacon);
/// Borrows the body. Throws Failure::input for a malformed one.
Beacon decode_beacon(std::string_view body);

}  // namespace fragcast
