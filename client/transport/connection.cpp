#include "client/transport/connection.h"

#include <cerrno>
#include <utility>
#include <zmq.hpp>

#include "common/bytes.h"
#include "common/error.h"

namespace fragcast {
namespace {

/// Beside ZeroMQ's queue, one message is being decoded and one is in our hands.
constexpr std::size_t kFramesOutsideQueue = 2;

}  // namespace

struct Connection::Sockets {
  zmq::context_t context;
  zmq::socket_t events;
  zmq::socket_t socket;
  zmq::message_t message;
  int wait = -1;
  unsigned opened = 0;
  State state = State::unreachable;
  bool has_shaken_hands = false;  ///< On the present connection.
  bool is_dropped = false;        ///< After a handshake, and not yet tried again.
};

Connection::Connection(const Source& source, std::size_t queue_frames, std::size_t max_frame)
    : endpoint_(source.endpoint),
      queue_frames_(queue_frames),
      max_frame_(max_frame),
      sockets_(std::make_unique<Sockets>()) {
  if (!source.server_key_file.empty()) {
    server_key_ = read_public_key(source.server_key_file);
    keys_ = source.key_file.empty() ? make_key_pair(zmq_curve_keypair) : read_key_pair(source.key_file);
  } else if (!source.key_file.empty()) {
    throw Error(Failure::usage, "--key needs --server-key, the file with the server's public key");
  }
}

Connection::~Connection() { close(); }

void Connection::open(double retry, bool watch) {
  close();
  zmq::socket_t& socket = sockets_->socket;
  try {
    socket = zmq::socket_t(sockets_->context, zmq::socket_type::sub);
  } catch (const zmq::error_t& error) {
    throw Error(Failure::system, std::string("cannot make a socket: ") + error.what());
  }
  socket.set(zmq::sockopt::linger, 0);
  socket.set(zmq::sockopt::ipv6, endpoint_.find('[') != std::string::npos);
  socket.set(zmq::sockopt::rcvhwm, static_cast<int>(queue_frames_ - kFramesOutsideQueue));
  socket.set(zmq::sockopt::maxmsgsize, static_cast<std::int64_t>(max_frame_));
  // Subscriptions past this mark would vanish. They only change when a frame arrives, so they cannot pile up.
  socket.set(zmq::sockopt::sndhwm, 0);
  socket.set(zmq::sockopt::reconnect_ivl, 10);
  socket.set(zmq::sockopt::reconnect_ivl_max, static_cast<int>(retry * 1000));
  if (!server_key_.empty()) {
    socket.set(zmq::sockopt::curve_serverkey, server_key_);
    socket.set(zmq::sockopt::curve_publickey, keys_.public_key);
    socket.set(zmq::sockopt::curve_secretkey, keys_.secret_key);
  }
  if (watch) {
    const std::string address = "inproc://events-" + std::to_string(++sockets_->opened);
    zmq_socket_monitor(socket.handle(), address.c_str(), ZMQ_EVENT_ALL);
    sockets_->events = zmq::socket_t(sockets_->context, zmq::socket_type::pair);
    sockets_->events.set(zmq::sockopt::rcvhwm, 0);  // a full queue of events would block ZeroMQ's thread
    sockets_->events.connect(address);
  }
  if (zmq_connect(socket.handle(), endpoint_.c_str()) != 0) {
    throw Error(Failure::usage, "cannot connect to '" + endpoint_ + "': " + zmq_strerror(errno) +
                                    "; an endpoint is tcp://HOST:PORT or ipc://PATH");
  }
}

void Connection::close() {
  if (sockets_->events) zmq_socket_monitor(sockets_->socket.handle(), nullptr, 0);
  sockets_->socket.close();
  sockets_->events.close();
  sockets_->wait = -1;
  sockets_->has_shaken_hands = false;
  sockets_->is_dropped = false;
}

void Connection::set_subscribed(std::string_view prefix, bool is_subscribed) {
  const int option = is_subscribed ? ZMQ_SUBSCRIBE : ZMQ_UNSUBSCRIBE;
  while (zmq_setsockopt(sockets_->socket.handle(), option, prefix.data(), prefix.size()) != 0) {
    if (errno != EINTR) throw_errno(Failure::system, "cannot subscribe");
  }
}

// A blocking receive takes fewer system calls than a poll before each message.
std::optional<std::string_view> Connection::receive(int milliseconds) {
  if (std::exchange(sockets_->wait, milliseconds) != milliseconds) {
    sockets_->socket.set(zmq::sockopt::rcvtimeo, milliseconds);
  }
  if (zmq_msg_recv(sockets_->message.handle(), sockets_->socket.handle(), 0) >= 0) {
    return sockets_->message.to_string_view();
  }
  if (errno != EAGAIN && errno != EINTR) throw_errno(Failure::system, "cannot receive");
  return std::nullopt;
}

Connection::State Connection::state() {
  Sockets& own = *sockets_;
  const bool was_dropped = own.is_dropped;
  bool has_news = false;
  zmq::message_t part;
  while (own.events && zmq_msg_recv(part.handle(), own.events.handle(), ZMQ_DONTWAIT) >= 0) {
    if (!part.more()) continue;  // the address, which follows each event
    has_news = true;
    switch (ByteReader(part.to_string_view()).fixed<std::uint16_t>()) {
      case ZMQ_EVENT_CONNECTED:
        if (own.state == State::unreachable) own.state = State::mute;
        break;
      case ZMQ_EVENT_HANDSHAKE_SUCCEEDED:
        own.state = State::connected;
        own.has_shaken_hands = true;
        break;
      case ZMQ_EVENT_HANDSHAKE_FAILED_AUTH:
        own.state = State::unlisted;
        break;
      case ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL:
      case ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL:
        if (own.state != State::unlisted) own.state = State::refused;
        break;
      case ZMQ_EVENT_DISCONNECTED:
        own.is_dropped = std::exchange(own.has_shaken_hands, false);
        break;
      case ZMQ_EVENT_CONNECT_RETRIED:
        own.is_dropped = false;
        break;
      case ZMQ_EVENT_CLOSED:  // a connection that could not be made
        own.state = State::unreachable;
        break;
      default:
        break;
    }
  }
  // The news of a retry follows at once if there is one, but perhaps not before this call.
  return was_dropped && !has_news ? State::oversized : own.state;
}

}  // namespace fragcast
