#pragma once

// ZMTP 3.0 (RFC 23), the protocol of ZeroMQ, for the two sockets that a server and a relay need. libzmq's
// XPUB cannot serve here: it does not tell which peer holds a subscription or is slow, cannot send to one
// peer, and buffers a message of endless parts out of the application's sight.

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "server/zmtp/curve.h"

namespace fragcast {

/// One end of a connection, from the greeting on. Touches no socket. It holds at most one unfinished frame.
class Zmtp {
 public:
  enum class Role : std::uint8_t {
    publisher,   ///< An XPUB. It is CURVE's server.
    subscriber,  ///< An XSUB.
  };
  struct Options {
    Role role = Role::publisher;
    std::size_t max_message = 0;  ///< That it takes.
    KeyPair keys;                 ///< Empty for a connection in the clear.
    std::string server_key;       ///< For a subscriber with keys.
    /// For a publisher with keys: whether the client with this key may connect. Empty to admit any.
    std::function<bool(const std::string& key)> admits;
  };
  using Take = std::function<void(std::string_view message)>;

  explicit Zmtp(Options options);

  /// Takes the next bytes from the peer, and gives each whole message to `take`; a subscription is a message
  /// of the byte 1 and the prefix. Throws Failure::input if the connection must end, after the last output().
  void receive(std::string_view bytes, const Take& take);
  /// What the protocol itself has to send, since the last call.
  std::string output() { return std::exchange(output_, {}); }

  /// Whether the handshake is over.
  [[nodiscard]] bool is_open() const { return state_ == State::open; }
  /// Empty unless it is a publisher with keys, and open.
  [[nodiscard]] std::string client_key() const;

  /// What to send for a message, once it is open: these bytes, followed by the message unless is_sealed().
  std::string wrap(std::string_view message);
  [[nodiscard]] bool is_sealed() const { return curve_ != nullptr; }

 private:
  enum class State : std::uint8_t { greeting, handshake, open };

  /// These return the number of bytes that they used, which is 0 if there are too few.
  std::size_t read_greeting(std::string_view bytes);
  std::size_t read_frame(std::string_view bytes, const Take& take);

  void shake_hands(std::string_view command);
  void read_traffic(std::string_view body, bool is_command, const Take& take);
  void put_command(std::string_view command);
  [[nodiscard]] std::string metadata() const;
  [[nodiscard]] std::string mechanism() const;

  Role role_;
  std::size_t max_message_;
  std::function<bool(const std::string&)> admits_;
  std::unique_ptr<Curve> curve_;
  State state_ = State::greeting;
  std::string input_;
  std::string output_;
};

}  // namespace fragcast
