#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "common/clock.h"
#include "server/net/audience.h"
#include "server/schedule/sparse_set.h"

namespace fragcast {

/// All that a relay decides: what to ask of its upstream, and who gets each message. It reads topics and
/// nothing else. Touches no socket and no clock.
///
/// The upstream cannot see that a peer of the relay is slow. So when a peer's queue is full, its
/// subscriptions are *paused*: they are withdrawn upstream. When the queue is empty they are *resumed*, for
/// only the frames that the peer has not had. If nothing comes for them any more they are *restored* in full,
/// for a client that waits for the next cycle.
///
/// Invariant: `upstream_` counts exactly the prefixes in all `Held::asked`.
class Forwarder {
 public:
  /// Returns false if the message is dropped. It may call set_room().
  using Send = std::function<bool(PeerId, const Message&)>;
  using Tell = std::function<void(std::string_view prefix, bool subscribe)>;

  /// `held` is what the peers hold, and changes before the forwarder is told.
  Forwarder(const Subscriptions& held, Send send) : subscriptions_(held), send_(std::move(send)) {}

  void subscribe(PeerId peer, std::string_view prefix, double now);
  void unsubscribe(PeerId peer, std::string_view prefix);
  void leave(PeerId peer);
  void set_room(PeerId peer, Room room, double now);

  /// Passes a message from the upstream on.
  void pass(const Message& message, double now);
  /// The upstream is a new connection, which knows no subscription.
  void start_over(double now);
  /// Tells the changes of subscription that are due, and returns when to call it again at the latest.
  double update_upstream(double now, const Tell& tell);
  /// Whether the upstream's head should be beating.
  [[nodiscard]] bool expects_heads() const {
    return upstream_.contains(kHeadPrefix) || upstream_.contains("");
  }

 private:
  struct Held {
    std::vector<std::string> asked;  ///< Upstream, on its behalf.
    SparseSet passed;                ///< The indexes that the peer has had, if the prefix names a kind.
    bool is_resumed = false;
  };
  struct Client {
    std::map<std::string, Held, std::less<>> held;
    bool is_paused = false;
    double fed_at = 0;
  };
  struct Asked {
    std::size_t holders = 0;
    bool is_told = false;
    bool is_renewed = false;
    bool is_changed = false;  ///< It is in `changed_`.
  };

  void ask(Held& held, std::vector<std::string> prefixes, bool renews = true);
  void resume(PeerId peer, Client& client, double now);
  void restore_idle(double now);

  const Subscriptions& subscriptions_;
  Send send_;
  std::map<PeerId, Client> clients_;
  std::set<PeerId> resumed_;
  double restore_at_ = kNever;

  std::map<std::string, Asked, std::less<>> upstream_;
  std::vector<std::string> changed_;  ///< In the order of the peers' messages.
  bool is_urgent_ = false;            ///< Some change is more than a renewal.
  double told_at_ = -kNever;

  Message head_;
  double head_at_ = -kNever;
};

}  // namespace fragcast
