#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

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

/// A SUB socket with a bounded queue, which can be dropped and made anew. For one thread.
class Connection {
 public:
  /// Holds at most `queue_frames` messages, which is 3 or more, and takes none over `max_frame` bytes.
  /// Throws Failure::usage for a bad key file.
  Connection(const Source& source, std::size_t queue_frames, std::size_t max_frame);
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection();

  /// Makes a new socket without subscriptions, which retries at most `retry` seconds apart. Watching it costs
  /// time, and is what state() needs. A bad endpoint throws Failure::usage.
  void open(double retry, bool watch);
  void close();

  void set_subscribed(std::string_view prefix, bool is_subscribed);

  /// Waits for a message, at most so long or until a signal. It is valid until the next call.
  std::optional<std::string_view> receive(int milliseconds);

  enum class State {
    unreachable,
    mute,       ///< Something accepted the connection, and has not finished the handshake.
    refused,    ///< The handshake failed.
    unlisted,   ///< The server does not allow our key.
    connected,  ///< Or was, and is being tried again.
    oversized,  ///< ZeroMQ gave the connection up for good, as it does for a message over the limit.
  };
  /// The latest that a watched socket has told.
  State state();

 private:
  struct Sockets;
  std::string endpoint_;
  std::string server_key_;
  KeyPair keys_;
  std::size_t queue_frames_;
  std::size_t max_frame_;
  std::unique_ptr<Sockets> sockets_;
};

}  // namespace fragcast
