#pragma once

// Where transports meet the broadcast. A transport, such as server/zmtp/port.h, accepts connections and
// speaks its protocol. For each connection whose handshake is over it
//
//   1. implements Peer, and calls Audience::join();
//   2. gives each message from the peer to Audience::take();
//   3. calls Audience::resume() when Peer::is_ready() has become true again;
//   4. calls Audience::leave() before the Peer is destroyed.
//
// Fair shares of the air, queues, limits on subscriptions and metrics then apply to it, on an origin and on a
// relay alike. The transport bounds its own handshake and the size of a message, and accepts through a
// Listener, which guards the descriptors. All of this happens on the thread of the EventLoop; a transport
// with a thread of its own crosses over with EventLoop::post().

#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "server/log.h"
#include "server/schedule/subscriptions.h"

namespace fragcast {

/// A stamped frame. All peers that wait for it share it, and any thread may read it.
using Message = std::shared_ptr<const std::string>;

/// One connection. None of these may block, or call the Audience.
class Peer {
 public:
  virtual ~Peer() = default;

  /// False once it holds some 32 KiB that the kernel has not taken. What it holds can no longer be taken back
  /// or overtaken by a head, so it should be little.
  [[nodiscard]] virtual bool is_ready() const = 0;
  /// Sends one whole message, after the earlier ones. Called only while it is ready.
  virtual void send(const Message& message) = 0;
  /// Ends the connection. The peer has left the audience already.
  virtual void close() = 0;
};

/// What the audience listens to: an origin's schedule, or a relay's upstream. It hears only of subscriptions
/// that are valid, and of unsubscriptions from those.
class AirSource {
 public:
  virtual ~AirSource() = default;

  virtual void subscribe(PeerId peer, std::string_view prefix) = 0;
  virtual void unsubscribe(PeerId peer, std::string_view prefix) = 0;
  virtual void leave(PeerId peer) = 0;
  virtual void set_room(PeerId peer, Room room) = 0;
};

/// The peers of a server or relay, what each has subscribed to, and what waits for it. Peers are not trusted.
/// Touches no socket. Invariant, between calls: nothing waits for a peer that was ready when it was last
/// asked.
class Audience {
 public:
  struct Limits {
    /// Past so many distinct prefixes, or ten times as many in all, the peer that holds most is hung up on.
    std::size_t subscriptions = 50'000;
    /// Bytes that wait for a peer whose room is full.
    std::size_t full_queue = std::size_t{1} << 20;
    /// Past so many, its frames are dropped. Only a source that cannot wait for it sends that much.
    std::size_t longest_queue = std::size_t{4} << 20;
  };

  Audience(AirSource& source, Limits limits) : source_(source), limits_(limits) {}

  // For transports. Calls for a peer that has left do nothing.

  PeerId join(Peer& peer);
  /// Takes the byte 1 to subscribe or 0 to unsubscribe, and then a prefix of a topic. Hangs up on anything
  /// else.
  void take(PeerId id, std::string_view message);
  void resume(PeerId id);
  void leave(PeerId id);
  /// Logs why, counts it, and closes the peer.
  void hang_up(PeerId id, std::string_view why);

  // For the source.

  /// False if the message is dropped. A head overtakes what waits, and replaces an older head.
  bool send(PeerId id, const Message& message);

  [[nodiscard]] const Subscriptions& subscriptions() const { return subscriptions_; }
  [[nodiscard]] std::size_t peers() const { return members_.size(); }
  [[nodiscard]] std::size_t slow_peers() const;
  [[nodiscard]] std::uint64_t hang_ups() const { return hang_ups_; }
  [[nodiscard]] std::uint64_t frames_dropped() const { return frames_dropped_; }

 private:
  struct Member {
    Peer* peer = nullptr;
    Message head;
    std::deque<Message> queue;
    std::size_t queued = 0;  ///< Bytes.
    Room room = Room::free;
  };

  void tell_room(PeerId id, Member& member);

  AirSource& source_;
  Limits limits_;
  std::map<PeerId, Member> members_;
  Subscriptions subscriptions_;
  std::uint64_t joined_ = 0;
  std::uint64_t hang_ups_ = 0;
  std::uint64_t frames_dropped_ = 0;
  SparingLog warnings_;
};

}  // namespace fragcast
