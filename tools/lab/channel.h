#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <random>
#include <string>

#include "server/schedule/options.h"
#include "tools/lab/link.h"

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
  LinkOptions link;
  /// The client asks as a browser does, whose socket cannot push back.
  bool is_strict = false;
};

/// Loses, repeats, delays and corrupts frames as a Channel says. The channel must outlive it.
class Faults {
 public:
  explicit Faults(const Channel& channel);

  void send(std::string message);
  /// The next frame that has arrived; with `or_is_on_its_way`, also one that is still delayed.
  std::optional<std::string> receive(bool or_is_on_its_way);
  /// Perhaps flips one bit. Returns whether it did.
  bool corrupt(std::string& message);

 private:
  bool happens(double probability);

  const Channel& channel_;
  std::mt19937_64 random_;
  double loss_after_loss_;
  double loss_after_arrival_;
  bool is_losing_;
  std::uint64_t sent_ = 0;
  std::multimap<std::uint64_t, std::string> delayed_;  // by how many will have been sent when it is due
};

}  // namespace fragcast
