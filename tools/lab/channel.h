#pragma once

#include <cstdint>
#include <optional>
#include <queue>
#include <random>
#include <string>
#include <vector>

#include "server/schedule/schedule.h"

namespace fragcast {

/// What lies between a simulated server and its client. The schedule's seed decides all that is random.
struct Channel {
  ScheduleOptions schedule;
  double join = 0;  ///< Where in the cycle the client starts, from 0 up to 1.
  double loss = 0;
  double duplicate = 0;
  /// The mean length of a run of lost frames, where that is more than chance gives. `loss` stays their share.
  double burst = 1;
  double corruption = 0;
  /// A frame may be overtaken by this many of those sent after it.
  std::uint64_t jitter = 0;
  /// No topic filter: the client examines every header, for a whole cycle at least. It never dozes then.
  bool is_unfiltered = false;
  bool dozes = false;
  double wake_lead = 0.02;
};

/// Loses, repeats, delays and corrupts frames as a Channel says. The channel must outlive it.
class Link {
 public:
  explicit Link(const Channel& channel);

  void send(const Airing& airing);
  /// The next frame that has arrived; with `or_is_on_its_way`, also one that is still delayed.
  std::optional<Airing> receive(bool or_is_on_its_way);
  /// Perhaps flips one bit.
  void corrupt(std::string& message);

 private:
  struct Delayed {
    std::uint64_t due;
    std::uint64_t sent;
    Airing airing;

    bool operator<(const Delayed& other) const {
      return due != other.due ? due > other.due : sent > other.sent;
    }
  };

  bool happens(double probability);

  const Channel& channel_;
  std::mt19937_64 random_;
  double loss_after_loss_;
  double loss_after_arrival_;
  bool is_losing_;
  std::uint64_t sent_ = 0;
  std::priority_queue<Delayed> delayed_;
};

}  // namespace fragcast
