#pragma once

#include <ctime>
#include <limits>

namespace fragcast {

/// Later than every time.
inline constexpr double kNever = std::numeric_limits<double>::infinity();

/// Seconds on a clock that never goes back. For the adapters: schedules and sessions are told the time.
inline double seconds_now() {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  return static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec) / 1e9;
}

}  // namespace fragcast
