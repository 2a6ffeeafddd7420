#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "server/log.h"
#include "server/net/address.h"
#include "server/net/event_loop.h"

namespace fragcast {

/// A listening socket. When descriptors run short it refuses newcomers, so that enough remain for reloading.
class Listener {
 public:
  /// The socket does not block. On TCP it sends without delay and takes little ahead of the link, so that
  /// what a slow peer gets next is decided late.
  using Accept = std::function<void(File socket, const Address& remote)>;

  struct Options {
    /// A TCP peer that takes nothing for so long is disconnected.
    int stall_seconds;
    /// So many descriptors are left to the rest of the program, or half of all if that is less.
    int spare_descriptors;
  };
  static constexpr Options kForPeers{60, 128};

  /// Takes tcp://ADDRESS:PORT or ipc://PATH. Throws Failure::usage for anything else, and Failure::system if
  /// it cannot bind.
  Listener(EventLoop& loop, const std::string& endpoint, Accept accept, Options options = kForPeers);

  /// With the port that was bound.
  [[nodiscard]] const std::string& endpoint() const { return endpoint_; }
  [[nodiscard]] std::uint64_t refused() const { return refused_; }

 private:
  void listen_again();
  void accept_some();
  [[nodiscard]] bool is_spare(int descriptor) const;

  EventLoop& loop_;
  Accept accept_;
  Options options_;
  File socket_;
  std::string endpoint_;
  std::optional<EventLoop::Watch> watch_;
  EventLoop::Timer pause_;
  std::uint64_t refused_ = 0;
  SparingLog warnings_;
};

/// Turns off Nagle's algorithm, limits what waits unsent, and ends a connection whose peer has stalled or
/// gone. Does nothing to a Unix socket.
void tune_socket(const File& socket, int stall_seconds);

}  // namespace fragcast
