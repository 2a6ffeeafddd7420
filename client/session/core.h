#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "client/session/doze.h"
#include "client/session/link_gauge.h"
#include "client/session/session.h"
#include "client/session/subscription_set.h"
#include "common/error.h"

namespace fragcast {

/// What a transport knows of its connection.
enum class ConnectionState : std::uint8_t {
  unresolved,   ///< The host's name has given no address yet.
  unreachable,  ///< Nothing has accepted the connection yet.
  mute,         ///< Something has, and has not finished the handshake.
  hung_up,      ///< The peer ended the handshake without saying why.
  refused,      ///< The peer speaks another protocol, or differs on whether to use keys.
  unlisted,     ///< The server does not allow our key.
  connected,
  lost,       ///< It has ended, and the transport is trying again, with the same subscriptions.
  closed,     ///< It has ended or failed, and the transport waits for the next connect().
  oversized,  ///< It was given up for a message over the limit.
};

/// What the core asks of its driver. None of these may call the core.
class Transport {
 public:
  /// Replaces any connection by a new one without subscriptions. Changes follow at once, before it stands. A
  /// transport that tries again by itself does so at most `retry` seconds apart.
  virtual void connect(double retry) = 0;
  virtual void disconnect() = 0;
  virtual void change(std::string_view prefix, TopicChange what) = 0;

 protected:
  ~Transport() = default;
};

struct CoreOptions {
  /// Seconds without progress. Time spent writing results, asleep, or up to date does not count.
  double timeout = 30;
  /// On a fixed schedule, drop the connection until shortly before the next wanted frame.
  bool doze = false;
  /// Seconds by which a dozing client wakes early, to connect and subscribe. It takes no shorter sleep.
  double wake_lead = 0.02;
  /// For a transport that cannot push back: asks only for single frames that there is room for.
  bool is_strict = false;
  /// False for a transport that can only bring frames: the core then never connects again or gives up.
  bool manages_connection = true;
  /// False for a transport that brings every frame anyway.
  bool subscribes = true;
  /// Told false when the server of a follower has gone silent, and true when it is back.
  std::function<void(bool is_there)> on_presence;
};

/// Nothing of use has come for the whole timeout.
class TimedOut : public Error {
 public:
  explicit TimedOut(const std::string& message) : Error(Failure::incomplete, message) {}
};

/// How messages speak of the other end.
struct PeerName {
  std::string endpoint;
  bool has_key = false;       ///< The user gave the server's key.
  std::size_t max_frame = 0;  ///< That the transport takes.
};

/// The client without I/O. It takes messages, news of the connection and the time, and it alone decides what
/// to ask for, when to ask again, to doze, to reconnect and to give up. Results go to the session's sink.
///
/// A driver calls start(), and then, until the session is finished, receive() for each message, and advance()
/// whenever deadline() has passed and no message waits. `now` is in seconds from any origin, and never goes
/// back. Giving up throws Failure::incomplete; after any throw, nothing may be called. For one thread.
class Core {
 public:
  /// The longest time to the next deadline, unless it is asleep.
  static constexpr double kTick = 0.2;
  /// Seconds between the heads of a server.
  static constexpr double kBeat = 0.25;

  /// The session, its budget and the transport must outlive it.
  Core(Session& session, Budget& budget, Transport& transport, CoreOptions options, PeerName peer = {});
  Core(const Core&) = delete;
  Core& operator=(const Core&) = delete;

  /// Connects, also anew, and subscribes.
  void start(double now);
  /// Takes any message at all. Returns whether it was of use.
  bool receive(std::string_view message, double now);
  void set_state(ConnectionState state);
  void advance(double now);
  /// The time since the last call went to writing results, and is not the server's fault.
  void skip_to(double now) { now_ = now; }

  [[nodiscard]] double deadline() const;
  /// Disconnected until the deadline.
  [[nodiscard]] bool is_asleep() const { return sleeps_until_.has_value(); }

 private:
  void connect();
  void pass_time(double now);
  void measure(std::string_view message);
  void update_subscriptions(bool is_idle);
  void check_progress();
  void check_silence();
  void set_presence(bool is_there);

  [[nodiscard]] bool is_sleepy() const { return wake_at_ > now_ + options_.wake_lead; }
  [[nodiscard]] double silence_limit() const;
  [[nodiscard]] double patience() const;
  [[nodiscard]] std::string why() const;

  Session& session_;
  Transport& transport_;
  CoreOptions options_;
  PeerName peer_;
  Flow& flow_;
  LinkGauge gauge_;
  SubscriptionSet subscriptions_;
  std::optional<Doze> doze_;

  double now_ = 0;
  double wake_at_ = -kNever;
  std::optional<double> sleeps_until_;
  ConnectionState state_ = ConnectionState::unreachable;

  // Seconds that have been waited.
  double stuck_for_ = 0;    // for a frame of use
  double silent_for_ = 0;   // for any message, or for the connection to get on
  double unheard_for_ = 0;  // for any message, over all connections
  double idle_for_ = 0;     // for any frame but a head, while heads came
  double hung_up_for_ = 0;  // for a handshake that the peer does not end
  double in_state_for_ = 0;

  // Since the last progress. Each makes the next wait longer.
  unsigned reconnects_ = 0;
  unsigned repeats_ = 0;

  bool has_heard_ = false;
  bool is_heard_since_progress_ = false;
  bool is_following_ = false;
  bool is_there_ = true;
};

}  // namespace fragcast
