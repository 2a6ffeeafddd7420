// The only file that includes Boost.Beast, which is slow to compile.

#include "server/web/http_server.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <deque>
#include <exception>
#include <functional>
#include <map>
#include <optional>
#include <thread>
#include <tuple>
#include <utility>

// Asio 1.74 uses <utility> without including it, so these come last.
#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http.hpp>
#include <boost/beast/websocket.hpp>

#include "server/log.h"
#include "server/web/changes.h"

namespace fragcast {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
namespace websocket = boost::beast::websocket;
using boost::beast::error_code;
using Socket = asio::basic_stream_socket<asio::ip::tcp, asio::io_context::executor_type>;
using HttpRequest = http::request<http::empty_body>;
using SocketId = HttpServer::SocketId;
/// Completion handlers are erased, which keeps Beast's templates few and breaks their cycles.
using Done = std::function<void(error_code, std::size_t)>;

/// Cookies of other programs on the same host count too.
constexpr std::uint32_t kMaxHeader = 16U << 10U;
constexpr double kRequestSeconds = 10;
constexpr std::size_t kMaxExchanges = 1024;
constexpr const char* kPolicy =
    "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self'; img-src data:; "
    "connect-src 'self' ws: wss:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'";

std::chrono::steady_clock::duration duration_of(double seconds) {
  return std::chrono::duration_cast<std::chrono::steady_clock::duration>(
      std::chrono::duration<double>(seconds));
}

std::string_view view_of(boost::beast::string_view text) { return {text.data(), text.size()}; }

class WebSocket;

/// What the connections of one server share. But for the counts, it belongs to the server's thread.
struct Shared {
  Site site;
  Origins origins;
  double idle_seconds;
  HttpServer::Events& events;

  std::map<SocketId, std::shared_ptr<WebSocket>> sockets;  ///< Those that are open.
  std::uint64_t last_id = 0;
  SparingLog warnings;

  std::atomic<std::size_t> exchanges = 0;
  std::atomic<std::uint64_t> requests = 0;
  std::atomic<std::uint64_t> refused_origins = 0;
  std::atomic<std::uint64_t> refused_connections = 0;
};

/// A connection after its upgrade. At most one read and one write are under way, and each keeps it alive.
class WebSocket : public std::enable_shared_from_this<WebSocket> {
 public:
  WebSocket(Socket socket, Shared& shared) : shared_(shared), stream_(std::move(socket)) {}

  void accept(const HttpRequest& request) {
    stream_.set_option(websocket::stream_base::timeout{duration_of(kRequestSeconds),
                                                       duration_of(shared_.idle_seconds), true});
    stream_.set_option(websocket::stream_base::decorator(
        [](websocket::response_type& response) { response.set(http::field::server, "fragcast"); }));
    stream_.read_message_max(kMaxWebMessage);
    stream_.auto_fragment(false);
    stream_.binary(true);
    stream_.async_accept(request, [self = shared_from_this()](error_code error) {
      if (!error) self->open();
    });
  }

  void read() {
    stream_.async_read(buffer_, Done([self = shared_from_this()](error_code error, std::size_t) {
                         self->take_message(error);
                       }));
  }

  void send(Message message) {
    queue_.push_back(std::move(message));
    if (queue_.size() == 1) write();
  }

  void end(std::string flaw = {}) {
    if (shared_.sockets.erase(id_) == 0) return;
    error_code ignored;
    stream_.next_layer().close(ignored);
    shared_.events.closed(id_, std::move(flaw));
  }

 private:
  void open() {
    id_ = SocketId{++shared_.last_id};
    shared_.sockets[id_] = shared_from_this();
    shared_.events.opened(id_);
    read();
  }

  void take_message(error_code error) {
    if (!shared_.sockets.contains(id_)) return;
    if (error == boost::beast::error::timeout) return end("it answers no ping");
    if (error)
      return end(error == websocket::condition::protocol_violation || is_too_big(error) ? error.message()
                                                                                        : "");
    if (stream_.got_text()) return end("it sent text, and not subscriptions");
    shared_.events.received(id_, {static_cast<const char*>(buffer_.data().data()), buffer_.size()});
    buffer_.clear();
  }

  static bool is_too_big(error_code error) { return error == websocket::error::message_too_big; }

  void write() {
    stream_.async_write(asio::buffer(*queue_.front()),
                        Done([self = shared_from_this()](error_code error, std::size_t bytes) {
                          error ? self->end() : self->write_on(bytes);
                        }));
  }

  void write_on(std::size_t bytes) {
    if (!shared_.sockets.contains(id_)) return;
    queue_.pop_front();
    written_ += bytes;
    if (written_ >= HttpServer::kWrittenStep) shared_.events.written(id_, std::exchange(written_, 0));
    if (!queue_.empty()) write();
  }

  Shared& shared_;
  websocket::stream<Socket, false> stream_;
  SocketId id_{};
  boost::beast::flat_buffer buffer_;
  std::deque<Message> queue_;
  std::size_t written_ = 0;  ///< Not yet told.
};

/// A connection that speaks HTTP: one request and its response at a time, each within its time.
class Exchange : public std::enable_shared_from_this<Exchange> {
 public:
  Exchange(Socket socket, Shared& shared)
      : shared_(shared), socket_(std::move(socket)), timer_(socket_.get_executor()) {}
  Exchange(const Exchange&) = delete;
  Exchange& operator=(const Exchange&) = delete;
  ~Exchange() { --shared_.exchanges; }

  void read() {
    parser_.emplace().header_limit(kMaxHeader);
    allow(std::min(kRequestSeconds, shared_.idle_seconds));
    http::async_read_header(
        socket_, buffer_, *parser_,
        Done([self = shared_from_this()](error_code error, std::size_t) { self->answer(error); }));
  }

 private:
  void allow(double seconds) {
    timer_.expires_after(duration_of(seconds));
    timer_.async_wait([weak = weak_from_this()](error_code error) {
      if (const std::shared_ptr<Exchange> self = weak.lock(); self && !error) self->socket_.close(error);
    });
  }

  void answer(error_code error) {
    response_ = {};
    if (error == http::error::header_limit || error == http::error::buffer_overflow)
      return refuse(http::status::request_header_fields_too_large, "The request is too long.\n");
    if (error == http::error::end_of_stream || error == asio::error::operation_aborted) return;
    if (error || !parser_->is_done())
      return refuse(http::status::bad_request, "Expected a request without a body.\n");

    ++shared_.requests;
    const HttpRequest& request = parser_->get();
    if (request.method() != http::verb::get && request.method() != http::verb::head) {
      response_.set(http::field::allow, "GET, HEAD");
      return refuse(http::status::method_not_allowed, "Expected GET or HEAD.\n");
    }
    const std::string_view target = view_of(request.target());
    const std::string_view path = target.substr(0, target.find('?'));
    if (path == "/air") return upgrade(request);
    if (const Site::Resource* resource = shared_.site.find(path)) return give(*resource, request);
    refuse(http::status::not_found, shared_.site.empty() ? "This server has no page; see tools/build-web.\n"
                                                         : "There is nothing at this address.\n");
  }

  void upgrade(const HttpRequest& request) {
    if (!websocket::is_upgrade(request)) {
      response_.set(http::field::upgrade, "websocket");
      return refuse(http::status::upgrade_required, "This is the broadcast, for a WebSocket.\n");
    }
    const std::string_view origin = view_of(request[http::field::origin]);
    if (!shared_.origins.admit(origin, view_of(request[http::field::host]))) {
      ++shared_.refused_origins;
      std::string shown(origin.substr(0, 100));
      std::ranges::replace_if(
          shown, [](char c) { return c < ' ' || c > '~'; }, '?');
      shared_.warnings.line("warning: refused a page from " + shown + "; --web-origin would admit it");
      return refuse(http::status::forbidden, "Pages of that origin may not connect; see --web-origin.\n");
    }
    if (buffer_.size() > 0) return refuse(http::status::bad_request, "Wait for the end of the handshake.\n");
    std::make_shared<WebSocket>(std::move(socket_), shared_)->accept(request);
  }

  void give(const Site::Resource& resource, const HttpRequest& request) {
    response_.keep_alive(request.keep_alive());
    response_.set(http::field::content_type, resource.type);
    response_.set(http::field::etag, resource.tag);
    response_.set(http::field::cache_control, "no-cache");
    response_.set(http::field::vary, "Accept-Encoding");
    response_.set(http::field::access_control_allow_origin,
                  "*");  // the code is no secret; the broadcast is guarded
    response_.set("Content-Security-Policy", kPolicy);
    if (view_of(request[http::field::if_none_match]) == resource.tag)
      return write(http::status::not_modified, {});
    const bool is_gzipped = !resource.gzipped.empty() && takes_gzip(request);
    if (is_gzipped) response_.set(http::field::content_encoding, "gzip");
    write(http::status::ok, is_gzipped ? resource.gzipped : resource.bytes);
  }

  static bool takes_gzip(const HttpRequest& request) {
    return http::token_list(request[http::field::accept_encoding]).exists("gzip");
  }

  void refuse(http::status status, std::string_view why) {
    response_.keep_alive(false);
    response_.set(http::field::content_type, "text/plain; charset=utf-8");
    write(status, why);
  }

  /// The body outlives the connection.
  void write(http::status status, std::string_view body) {
    response_.result(status);
    response_.set("X-Content-Type-Options", "nosniff");
    if (status != http::status::not_modified) response_.content_length(body.size());
    if (parser_->get().method() != http::verb::head) response_.body() = {body.data(), body.size()};
    allow(shared_.idle_seconds);
    http::async_write(socket_, response_, Done([self = shared_from_this()](error_code error, std::size_t) {
                        if (!error && self->response_.keep_alive()) self->read();
                      }));
  }

  Shared& shared_;
  Socket socket_;
  asio::steady_timer timer_;
  boost::beast::flat_buffer buffer_{kMaxHeader};
  std::optional<http::request_parser<http::empty_body>> parser_;
  http::response<http::span_body<const char>> response_;
};

}  // namespace

struct HttpServer::State {
  State(Site site, Origins origins, double idle_seconds, Events& events)
      : shared{std::move(site), std::move(origins), idle_seconds, events} {}

  Shared shared;
  asio::io_context context{1};
  std::thread thread;

  void run() {
    const auto work = asio::make_work_guard(context);
    while (!context.stopped()) {
      try {
        context.run();
      } catch (const std::exception& error) {
        shared.warnings.line(std::string("warning: a web connection failed: ") + error.what());
      }
    }
  }

  void with_socket(SocketId id, std::function<void(WebSocket&)> work) {
    asio::post(context, [this, id, task = std::move(work)] {
      const auto entry = shared.sockets.find(id);
      if (entry == shared.sockets.end()) return;
      const std::shared_ptr<WebSocket> socket = entry->second;  // the task may erase the entry
      task(*socket);
    });
  }
};

HttpServer::HttpServer(Site site, Origins origins, double idle_seconds, Events& events)
    : state_(std::make_unique<State>(std::move(site), std::move(origins), idle_seconds, events)) {
  state_->thread = std::thread([this] { state_->run(); });
}

HttpServer::~HttpServer() {
  state_->context.stop();
  state_->thread.join();
  state_->shared.sockets.clear();  // before their context
}

void HttpServer::serve(File socket, int family) {
  Shared& shared = state_->shared;
  Socket own(state_->context.get_executor());
  error_code error = asio::error::no_descriptors;
  if (shared.exchanges < kMaxExchanges)
    own.assign(family == AF_INET6 ? asio::ip::tcp::v6() : asio::ip::tcp::v4(), socket.descriptor(), error);
  if (error) {
    ++shared.refused_connections;
    return;
  }
  std::ignore = socket.release();
  ++shared.exchanges;
  asio::post(state_->context,
             [exchange = std::make_shared<Exchange>(std::move(own), shared)] { exchange->read(); });
}

HttpServer::Counts HttpServer::counts() const {
  const Shared& shared = state_->shared;
  return {shared.requests, shared.refused_origins, shared.refused_connections};
}

void HttpServer::send(SocketId id, Message message) {
  state_->with_socket(id, [frame = std::move(message)](WebSocket& socket) { socket.send(frame); });
}

void HttpServer::read_on(SocketId id) { state_->with_socket(id, &WebSocket::read); }

void HttpServer::close(SocketId id) {
  state_->with_socket(id, [](WebSocket& socket) { socket.end(); });
}

}  // namespace fragcast
