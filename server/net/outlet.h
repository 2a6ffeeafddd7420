#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "server/log.h"
#include "server/net/audience.h"

namespace zmq {
class context_t;
class message_t;
class socket_t;
}  // namespace zmq

namespace fragcast {

struct OutletOptions {
  std::vector<std::string> endpoints;
  /// Holds the secret key. Empty for a broadcast in the clear.
  std::string key_file;
  std::uint64_t max_subscriptions = 50'000;
  /// A TCP peer that takes nothing for so long is disconnected, which frees its queue and its subscriptions.
  int stall_seconds = 60;
};

/// Whether an endpoint, as ZeroMQ names it once it is bound, can be reached from this machine only.
bool is_local(std::string_view bound);

/// The XPUB socket of a server or relay. It never waits for a client: one whose queue is full loses frames.
class Outlet {
 public:
  /// Throws Failure::usage for a bad endpoint or key, and Failure::system if it cannot bind.
  Outlet(zmq::context_t& context, const OutletOptions& options);
  Outlet(const Outlet&) = delete;
  Outlet& operator=(const Outlet&) = delete;
  ~Outlet();

  /// Readable when read_subscriptions() has work.
  [[nodiscard]] zmq::socket_t& socket() { return *socket_; }
  void read_subscriptions(const Audience::Change& change);

  void send(std::string_view message);
  void send(zmq::message_t& message);

  [[nodiscard]] std::uint64_t frames_sent() const { return frames_sent_; }
  [[nodiscard]] std::uint64_t bytes_sent() const { return bytes_sent_; }
  [[nodiscard]] std::size_t subscriptions() const { return audience_.size(); }
  [[nodiscard]] std::uint64_t hang_ups() const { return hang_ups_; }

 private:
  void bind(const std::string& endpoint, bool has_keys);
  void hang_up(Audience::Peer peer, std::string_view why);

  std::unique_ptr<zmq::socket_t> socket_;
  Audience audience_;
  std::uint64_t frames_sent_ = 0;
  std::uint64_t bytes_sent_ = 0;
  std::uint64_t hang_ups_ = 0;
  SparingLog warnings_;
};

}  // namespace fragcast
