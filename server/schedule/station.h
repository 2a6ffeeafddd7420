#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "server/schedule/schedule.h"

namespace fragcast {

/// All that a server decides about the air: which versions are on it, when the head beats, and the pace.
/// Touches no socket and no clock; `now` is in seconds from any origin. For one thread.
class Station {
 public:
  /// `rate` is bytes a second, shared by the versions; but each fixed schedule keeps its own time. A version
  /// stays on air for `grace` seconds after the next one came.
  Station(std::uint64_t rate, double grace) : rate_(static_cast<double>(rate)), grace_(grace) {}

  /// Returns false, and changes nothing, if that version is the current one.
  bool put_on_air(std::unique_ptr<Schedule> schedule, double now);
  /// Takes off the air the versions whose grace is over, and returns them.
  std::vector<Version> withdraw_expired(double now);

  /// As for a Schedule. Remembers every prefix, since its version may yet come: the caller bounds them.
  void subscribe(std::string_view prefix, double now);
  void unsubscribe(std::string_view prefix);

  /// Puts the next message that is due into `message`, if there is one.
  bool next(double now, std::string& message);
  /// After next() gave nothing: when to call it and withdraw_expired() again.
  [[nodiscard]] double next_due();

  /// Null before the first version.
  [[nodiscard]] const Pack* current() const;
  [[nodiscard]] std::size_t versions() const { return channels_.size(); }
  /// From the first data frame to the last, in the latest cycle of the current version.
  [[nodiscard]] double cycle_seconds() const { return cycle_seconds_; }

 private:
  struct Channel {
    std::unique_ptr<Schedule> schedule;
    double started = 0;  ///< The origin of the schedule's time.
    double ends = kNever;
  };

  [[nodiscard]] double head_due() const;
  void write_head(std::string& message) const;
  void time_cycle(Stamp stamp, double now);

  double rate_;
  double grace_;
  std::deque<Channel> channels_;  ///< The current version first.
  std::set<std::string, std::less<>> prefixes_;
  std::size_t turn_ = 0;
  double air_free_at_ = -kNever;
  bool waits_for_air_ = false;

  double head_sent_at_ = -kNever;
  bool is_head_asked_for_ = false;

  Stamp stamp_;  ///< Of the current version's latest data frame.
  double cycle_started_ = kNever;
  double cycle_latest_ = 0;
  double cycle_seconds_ = 0;
};

}  // namespace fragcast
