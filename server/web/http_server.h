#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>

#include "common/file.h"
#include "server/net/audience.h"
#include "server/web/origins.h"
#include "server/web/site.h"

namespace fragcast {

/// Speaks HTTP and WebSocket, on a thread of its own: it serves the site, and upgrades requests for /air. It
/// knows nothing of the broadcast. Its methods are for any one other thread, and never wait.
class HttpServer {
 public:
  enum class SocketId : std::uint64_t {};
  /// Progress in writing is told in steps of at least so many bytes.
  static constexpr std::size_t kWrittenStep = std::size_t{8} << 10;

  /// News of the WebSockets, told on the server's thread. Each has `opened` first and `closed` last.
  class Events {
   public:
    virtual void opened(SocketId id) = 0;
    /// No further message is read until read_on(), so a peer cannot send faster than it is served.
    virtual void received(SocketId id, std::string message) = 0;
    virtual void written(SocketId id, std::size_t bytes) = 0;
    /// `flaw` is empty unless the peer broke the protocol or went silent.
    virtual void closed(SocketId id, std::string flaw) = 0;

   protected:
    ~Events() = default;
  };

  struct Counts {
    std::uint64_t requests = 0;
    std::uint64_t refused_origins = 0;
    /// Turned away because too many others were in the middle of HTTP.
    std::uint64_t refused_connections = 0;
  };

  /// `events` must outlive it.
  HttpServer(Site site, Origins origins, double idle_seconds, Events& events);
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;
  ~HttpServer();

  /// Takes over an accepted TCP socket.
  void serve(File socket, int family);
  [[nodiscard]] Counts counts() const;

  // These do nothing for a socket that has closed.
  void send(SocketId id, Message message);
  void read_on(SocketId id);
  void close(SocketId id);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace fragcast
