#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>

#include "server/net/audience.h"
#include "server/net/event_loop.h"
#include "server/net/listener.h"
#include "server/net/transport.h"
#include "server/web/http_server.h"
#include "server/web/options.h"

namespace fragcast {

/// The transport behind --web. Each WebSocket of its HttpServer becomes a peer like any other. It lives on
/// the loop's thread, and the server's events cross over to there.
class WebPort final : public PeerTransport, HttpServer::Events {
 public:
  /// Throws Failure::usage or Failure::input for bad options, and Failure::system if it cannot bind.
  WebPort(EventLoop& loop, Audience& audience, const WebOptions& options);

  [[nodiscard]] std::uint64_t refused_connections() const override;
  void collect(Metrics& metrics) const override;

 private:
  using SocketId = HttpServer::SocketId;

  class WebPeer final : public Peer {
   public:
    WebPeer(WebPort& port, SocketId socket);

    [[nodiscard]] bool is_ready() const override;
    void send(const Message& message) override;
    void close() override;

    void take(std::string_view message);
    void note_written(std::size_t bytes);
    void leave(std::string_view flaw);

   private:
    void watch_idleness();

    WebPort& port_;
    SocketId socket_;
    PeerId id_;
    std::size_t unwritten_ = 0;  ///< Bytes, of which up to HttpServer::kWrittenStep may be written after all.
    EventLoop::Timer idle_;
  };

  void opened(SocketId id) override;
  void received(SocketId id, std::string message) override;
  void written(SocketId id, std::size_t bytes) override;
  void closed(SocketId id, std::string flaw) override;

  EventLoop& loop_;
  Audience& audience_;
  double idle_seconds_;
  std::map<SocketId, WebPeer> peers_;
  Listener listener_;
  /// Last, so that its thread has ended before anything else is destroyed.
  HttpServer server_;
};

}  // namespace fragcast
