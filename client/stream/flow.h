#pragma once

#include <cstddef>
#include <cstdint>

namespace fragcast {

/// What the client core knows of its link, for those who decide how much to ask for. As it is constructed, it
/// describes a source that is at hand.
struct Flow {
  /// Seconds from a subscription to its first frame, where nothing is queued.
  double round_trip = 0;
  /// The most that has lately arrived within one round trip.
  std::size_t bytes_per_trip = 0;
  /// How often an awaited frame had to be asked for again.
  std::uint32_t repeats = 0;
  /// The transport cannot push back, so nothing may be asked for that there is no room for.
  bool is_strict = false;

  /// Whether a change of mind is dear, since much is on its way by the time that the server hears of it.
  [[nodiscard]] bool is_far() const { return round_trip >= 0.01; }
};

}  // namespace fragcast
