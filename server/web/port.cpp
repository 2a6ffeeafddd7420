#include "server/web/port.h"

#include <utility>

#include "server/log.h"
#include "server/web/changes.h"

namespace fragcast {
namespace {

constexpr std::size_t kMostUnwritten = 4 * HttpServer::kWrittenStep;

}  // namespace

WebPort::WebPort(EventLoop& loop, Audience& audience, const WebOptions& options)
    : loop_(loop),
      audience_(audience),
      idle_seconds_(options.idle_seconds),
      listener_(
          loop, options.endpoint,
          [this](File socket, const Address& remote) { server_.serve(std::move(socket), remote.family()); }),
      server_(Site(options.folder), Origins(options.origins, is_local(listener_.endpoint())), idle_seconds_,
              *this) {
  const std::string address = listener_.endpoint().substr(kTcpScheme.size());
  log_line("serving the web at http://" + address + "/");
  if (options.folder.empty()) {
    log_line("warning: there is no page, only the broadcast at ws://" + address +
             "/air; run tools/build-web, or give --web-root");
  }
  if (!is_local(listener_.endpoint())) {
    log_line("warning: " + address +
             " is open beyond loopback, so anyone who reaches it can read the broadcast");
  }
}

std::uint64_t WebPort::refused_connections() const {
  return listener_.refused() + server_.counts().refused_connections;
}

void WebPort::collect(Metrics& metrics) const {
  const HttpServer::Counts counts = server_.counts();
  metrics.add("web_peers", "Peers that are connected by WebSocket.", peers_.size());
  metrics.add("web_requests_total", "HTTP requests, those for a WebSocket included.", counts.requests);
  metrics.add("web_refused_origins_total", "WebSockets refused for the page that opened them.",
              counts.refused_origins);
}

void WebPort::opened(SocketId id) {
  loop_.post([this, id] { peers_.try_emplace(id, *this, id); });
}

void WebPort::received(SocketId id, std::string message) {
  loop_.post([this, id, changes = std::move(message)] { peers_.at(id).take(changes); });
}

void WebPort::written(SocketId id, std::size_t bytes) {
  loop_.post([this, id, bytes] { peers_.at(id).note_written(bytes); });
}

void WebPort::closed(SocketId id, std::string flaw) {
  loop_.post([this, id, why = std::move(flaw)] {
    peers_.at(id).leave(why);
    peers_.erase(id);
  });
}

WebPort::WebPeer::WebPeer(WebPort& port, SocketId socket)
    : port_(port),
      socket_(socket),
      id_(port.audience_.join(*this)),
      idle_(port.loop_, [this] { port_.audience_.hang_up(id_, "it subscribes to nothing"); }) {
  watch_idleness();
}

bool WebPort::WebPeer::is_ready() const { return unwritten_ < kMostUnwritten; }

void WebPort::WebPeer::send(const Message& message) {
  unwritten_ += message->size();
  port_.server_.send(socket_, message);
}

void WebPort::WebPeer::close() { port_.server_.close(socket_); }

void WebPort::WebPeer::take(std::string_view message) {
  if (!for_each_change(message, [this](std::string_view change) { port_.audience_.take(id_, change); }))
    port_.audience_.hang_up(id_, "it sent a message that is no list of subscriptions");
  watch_idleness();
  port_.server_.read_on(socket_);
}

void WebPort::WebPeer::note_written(std::size_t bytes) {
  unwritten_ -= bytes;
  port_.audience_.resume(id_);
}

void WebPort::WebPeer::leave(std::string_view flaw) {
  flaw.empty() ? port_.audience_.leave(id_) : port_.audience_.hang_up(id_, flaw);
}

/// A browser answers pings by itself, whatever its page does.
void WebPort::WebPeer::watch_idleness() {
  const bool is_idle = !port_.audience_.subscriptions().peers().contains(id_);
  idle_.set(is_idle ? seconds_now() + port_.idle_seconds_ : kNever);
}

}  // namespace fragcast
