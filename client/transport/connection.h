#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "client/session/core.h"
#include "client/transport/endpoint.h"
#include "common/keys.h"

namespace fragcast {

/// Where a broadcast is, and how to be let in.
struct Source {
  std::string endpoint = "tcp://127.0.0.1:5556";
  /// Holds the server's public key. Empty for a broadcast in the clear.
  std::string server_key_file;
  /// For a server with an allow-list. Without it, a pair is made up.
  std::string key_file;
};

/// A SUB socket with a bounded queue, which can be dropped and made anew. Where a name has several addresses,
/// it tries them side by side and keeps the first that accepts. For one thread.
class Connection {
 public:
  /// Holds at most `queue_frames` messages, which is 3 or more, and takes none over `max_frame` bytes.
  /// Throws Failure::usage for a bad key file or endpoint.
  Connection(const Source& source, std::size_t queue_frames, std::size_t max_frame,
             Endpoint::Resolve resolve = Endpoint::resolve_host);
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection();

  /// Makes a new socket without subscriptions, which retries at most `retry` seconds apart. Only a watched
  /// socket has a state(). A bad endpoint throws Failure::usage.
  void open(double retry, bool watch);
  void close();

  /// Counts, as ZeroMQ does, and sends every subscription.
  void set_subscribed(std::string_view prefix, bool is_subscribed);

  /// Waits for a message, at most so long or until a signal. It is valid until the next call.
  std::optional<std::string_view> receive(int milliseconds);

  /// The latest that a watched socket has told.
  ConnectionState state();

 private:
  class Socket;
  struct Sockets;

  bool choose(int milliseconds);

  Endpoint endpoint_;
  std::string server_key_;
  KeyPair keys_;
  std::size_t queue_frames_;
  std::size_t max_frame_;
  double retry_ = 0;
  bool is_watched_ = false;
  bool is_open_ = false;
  bool has_received_ = false;                          // since it was opened
  std::vector<std::pair<std::string, bool>> changes_;  // that wait for a socket to be chosen
  std::unique_ptr<Sockets> sockets_;
};

}  // namespace fragcast
