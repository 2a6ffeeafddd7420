#pragma once

#include <cstddef>
#include <deque>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "server/net/audience.h"
#include "server/net/event_loop.h"
#include "server/zmtp/protocol.h"

namespace fragcast {

/// ZMTP on a socket that does not block. What is sent in one turn of the loop leaves in one system call.
class ZmtpConnection final : public Peer {
 public:
  /// The loop calls them, never send() or close(). Only `closed` may destroy the connection.
  struct Handlers {
    std::function<void()> opened;  ///< The handshake is over.
    std::function<void(std::string_view message)> message;
    std::function<void()> ready;  ///< is_ready() is true again.
    /// The last call. `fault` is empty unless the peer broke the protocol.
    std::function<void(const std::string& fault)> closed;
  };

  ZmtpConnection(EventLoop& loop, File socket, Zmtp::Options options, Handlers handlers);

  [[nodiscard]] bool is_ready() const override { return !is_blocked_ && !is_closing_; }
  /// Requires that the handshake is over. It also takes messages while it is not ready, up to a bound at
  /// which it closes.
  void send(const Message& message) override;
  void close() override;

  [[nodiscard]] const Zmtp& protocol() const { return protocol_; }
  /// When the last byte came, be it of a whole message or not.
  [[nodiscard]] double heard_at() const { return heard_at_; }

 private:
  struct Chunk {
    std::string own;
    Message shared;  ///< Follows `own`, unless it is null.

    [[nodiscard]] std::size_t size() const { return own.size() + (shared ? shared->size() : 0); }
  };

  void read();
  void note_opened();
  void put(Chunk chunk);
  void write();
  void end();

  File socket_;
  Zmtp protocol_;
  Handlers handlers_;
  std::deque<Chunk> output_;
  std::size_t written_ = 0;  ///< Of the first chunk.
  std::size_t unwritten_ = 0;
  bool is_blocked_ = false;  ///< The kernel did not take all of the output.
  bool has_opened_ = false;
  bool is_closing_ = false;
  std::string fault_;
  double heard_at_ = seconds_now();

  EventLoop::Watch watch_;
  EventLoop::Timer flush_;
  EventLoop::Timer end_;  ///< At first, the handshake's time limit.
};

}  // namespace fragcast
