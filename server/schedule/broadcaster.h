#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "server/schedule/scheduler.h"
#include "server/schedule/subscriptions.h"

namespace fragcast {

/// A message, and the peers to send it to.
struct Transmission {
  std::string message;
  Family family = Family::head;
  std::vector<PeerId> peers;
};

/// All that a server decides: which versions are on air, when the head beats, the pace, and through each
/// version's Scheduler the frames. Touches no socket and no clock, so the server and the simulator drive the
/// same one; `now` is in seconds from any origin. For one thread.
class Broadcaster {
 public:
  /// An earlier version stays at least so many seconds, for clients that have only just seen its head.
  static constexpr double kLeastStay = 5;
  /// It stays so long after its last reader left, who may be connecting again.
  static constexpr double kLinger = 20;

  /// `rate` is bytes a second, shared by the versions; but each fixed schedule keeps its own time. No version
  /// stays on air for more than `grace` seconds after the next one came.
  Broadcaster(std::uint64_t rate, double grace) : rate_(static_cast<double>(rate)), grace_(grace) {}

  /// Returns false, and takes only its signature, if that version is the current one.
  bool put_on_air(std::unique_ptr<Scheduler> scheduler, double now);
  /// Signs the current version's head, whose pack must have a directory.
  void sign(const SigningKey& key, std::uint64_t time) {
    head_.signature = key.sign(signed_part(head_), time);
  }
  /// Takes off the air, and returns, the earlier versions whose time is over. Of more than a head can list,
  /// those go that have been unread longest.
  std::vector<Version> withdraw_expired(double now);

  /// As for a Scheduler. Remembers every prefix, since its version may yet come: the caller bounds them. A
  /// version is being *read* while any prefix that names it is held, whether or not a frame matches.
  void subscribe(PeerId peer, std::string_view prefix, double now);
  void unsubscribe(PeerId peer, std::string_view prefix, double now);
  void leave(PeerId peer, double now);
  void set_room(PeerId peer, Room room);

  /// Gives the next message that is due, if there is one.
  bool next(double now, Transmission& transmission);
  /// After next() gave nothing: when to call it and withdraw_expired() again.
  [[nodiscard]] double next_due();

  /// Null before the first version.
  [[nodiscard]] const Pack* current() const;
  [[nodiscard]] std::size_t versions() const { return on_air_.size(); }
  /// Of the current version.
  [[nodiscard]] double cycle_seconds() const;
  /// What went on air, each frame counted once however many peers got it.
  [[nodiscard]] std::uint64_t frames_sent() const { return frames_sent_; }
  [[nodiscard]] std::uint64_t bytes_sent() const { return bytes_sent_; }

 private:
  struct OnAir {
    std::unique_ptr<Scheduler> scheduler;
    double started = 0;  ///< The origin of the scheduler's time.
    double replaced = kNever;
    std::size_t readers = 0;  ///< Subscriptions that name it.
    double left = -kNever;    ///< When one of them last ended.

    [[nodiscard]] Version version() const { return scheduler->pack().head().version; }
  };

  [[nodiscard]] double end_of(const OnAir& each) const;
  void forget(PeerId peer, std::string_view prefix, double now);
  [[nodiscard]] double head_due() const;
  void write_head(double now, Transmission& transmission);
  void write_frame(Transmission& transmission);

  double rate_;
  double grace_;
  std::deque<OnAir> on_air_;  ///< The current version first.
  Head head_;                 ///< Of the current version.
  Subscriptions subscriptions_;
  std::map<PeerId, Room> rooms_;  ///< Of the peers that are not free.

  std::size_t turn_ = 0;
  double air_free_at_ = -kNever;
  bool waits_for_air_ = false;
  Sending sending_;  ///< Its recipients are those for whom the message has not been written yet.
  std::uint64_t frames_sent_ = 0;
  std::uint64_t bytes_sent_ = 0;

  std::map<PeerId, std::size_t> head_holders_;  ///< With the number of their prefixes that cover it.
  std::set<PeerId> newcomers_;                  ///< They get a head ahead of the beat.
  double beat_at_ = -kNever;
};

}  // namespace fragcast
