#pragma once

#include <algorithm>
#include <cstddef>

#include "client/stream/flow.h"

namespace fragcast {

/// Measures a link from the traffic that it carries anyway. The flow must outlive it.
class LinkGauge {
 public:
  explicit LinkGauge(Flow& flow) : flow_(flow) {}

  /// Seconds from a request to its answer. Queues and slow servers only ever add to that, so the estimate
  /// falls at once and rises slowly.
  void note_answer(double seconds) {
    note_bound(seconds);
    flow_.round_trip += (std::min(seconds, 2 * flow_.round_trip) - flow_.round_trip) / 8;
  }
  /// The round trip is no longer than this.
  void note_bound(double seconds) {
    flow_.round_trip = std::min(seconds, is_measured_ ? flow_.round_trip : kLongestGuess);
    is_measured_ = true;
  }

  void note_bytes(std::size_t bytes, double now) {
    if (now >= trip_ends_) {
      flow_.bytes_per_trip -= flow_.bytes_per_trip / 8;
      trip_ends_ = now + flow_.round_trip;
      in_trip_ = 0;
    }
    in_trip_ += bytes;
    flow_.bytes_per_trip = std::max(flow_.bytes_per_trip, in_trip_);
  }

  [[nodiscard]] bool is_measured() const { return is_measured_; }

 private:
  /// The first answer may have waited for a server to start.
  static constexpr double kLongestGuess = 2;

  Flow& flow_;
  bool is_measured_ = false;
  double trip_ends_ = 0;
  std::size_t in_trip_ = 0;
};

}  // namespace fragcast
