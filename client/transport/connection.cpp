#include "client/transport/connection.h"

#include <cerrno>
#include <list>
#include <zmq.hpp>

#include "common/bytes.h"
#include "common/error.h"

namespace fragcast {
namespace {

/// Beside ZeroMQ's queue, one message is being decoded and one is in our hands.
constexpr std::size_t kFramesOutsideQueue = 2;

/// Nearly every call of ZeroMQ's first attends to its mailbox, where a signal can interrupt it.
template <typename Call>
bool succeeds(const Call& call) {
  while (call() != 0) {
    if (errno != EINTR) return false;
  }
  return true;
}

zmq::socket_t make_socket(zmq::context_t& context, zmq::socket_type type) {
  try {
    return {context, type};
  } catch (const zmq::error_t& error) {
    throw Error(Failure::system, std::string("cannot make a socket: ") + error.what());
  }
}

}  // namespace

/// The socket for one address, and what it has told of its connection.
class Connection::Socket {
 public:
  explicit Socket(zmq::context_t& context) : data(make_socket(context, zmq::socket_type::sub)) {}
  Socket(const Socket&) = delete;
  Socket& operator=(const Socket&) = delete;
  ~Socket() {
    if (events) zmq_socket_monitor(data.handle(), nullptr, 0);
  }

  void connect(const Connection& owner, const std::string& address);
  void watch(zmq::context_t& context, const std::string& address);
  ConnectionState state();

  zmq::socket_t data;
  zmq::socket_t events;
  int wait = -1;

 private:
  void note(unsigned event);

  ConnectionState state_ = ConnectionState::unreachable;
  bool is_dropped_ = false;  // after a handshake, and not yet tried again
};

struct Connection::Sockets {
  zmq::context_t context;
  std::list<Socket> tried;
  Socket* chosen = nullptr;
  zmq::message_t message;
  unsigned watched = 0;
};

void Connection::Socket::watch(zmq::context_t& context, const std::string& address) {
  if (!succeeds([&] { return zmq_socket_monitor(data.handle(), address.c_str(), ZMQ_EVENT_ALL); })) {
    throw_errno(Failure::system, "cannot watch a socket");
  }
  events = make_socket(context, zmq::socket_type::pair);
  events.set(zmq::sockopt::rcvhwm, 0);  // a full queue of events would block ZeroMQ's thread
  if (!succeeds([&] { return zmq_connect(events.handle(), address.c_str()); })) {
    throw_errno(Failure::system, "cannot watch a socket");
  }
}

void Connection::Socket::connect(const Connection& owner, const std::string& address) {
  data.set(zmq::sockopt::linger, 0);
  data.set(zmq::sockopt::ipv6, address.find('[') != std::string::npos);
  data.set(zmq::sockopt::rcvhwm, static_cast<int>(owner.queue_frames_ - kFramesOutsideQueue));
  data.set(zmq::sockopt::maxmsgsize, static_cast<std::int64_t>(owner.max_frame_));
  // Subscriptions past this mark would vanish. They only change when a frame arrives, so they cannot pile up.
  data.set(zmq::sockopt::sndhwm, 0);
  data.set(zmq::sockopt::reconnect_ivl, 10);
  data.set(zmq::sockopt::reconnect_ivl_max, static_cast<int>(owner.retry_ * 1000));
  if (!owner.server_key_.empty()) {
    data.set(zmq::sockopt::curve_serverkey, owner.server_key_);
    data.set(zmq::sockopt::curve_publickey, owner.keys_.public_key);
    data.set(zmq::sockopt::curve_secretkey, owner.keys_.secret_key);
  }
  if (!succeeds([&] { return zmq_connect(data.handle(), address.c_str()); })) {
    throw Error(Failure::usage, "cannot connect to '" + owner.endpoint_.text() + "': " + zmq_strerror(errno) +
                                    "; an endpoint is tcp://HOST:PORT or ipc://PATH");
  }
}

ConnectionState Connection::Socket::state() {
  const bool was_dropped = is_dropped_;
  bool has_news = false;
  zmq::message_t part;
  while (events && zmq_msg_recv(part.handle(), events.handle(), ZMQ_DONTWAIT) >= 0) {
    if (!part.more()) continue;  // the address, which follows each event
    has_news = true;
    note(ByteReader(part.to_string_view()).fixed<std::uint16_t>());
  }
  // ZeroMQ gives a connection up for good after a message over the limit. Otherwise the news of a retry
  // follows at once, but perhaps not before this call.
  return was_dropped && !has_news ? ConnectionState::oversized : state_;
}

void Connection::Socket::note(unsigned event) {
  using State = ConnectionState;
  switch (event) {
    case ZMQ_EVENT_CONNECTED:
      if (state_ == State::unreachable || state_ == State::lost) state_ = State::mute;
      break;
    case ZMQ_EVENT_HANDSHAKE_SUCCEEDED:
      state_ = State::connected;
      break;
    case ZMQ_EVENT_HANDSHAKE_FAILED_AUTH:
      state_ = State::unlisted;
      break;
    case ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL:
      if (state_ != State::unlisted) state_ = State::refused;
      break;
    case ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL:
      if (state_ != State::unlisted && state_ != State::refused) state_ = State::hung_up;
      break;
    case ZMQ_EVENT_DISCONNECTED:
      is_dropped_ = state_ == State::connected;
      if (is_dropped_) state_ = State::lost;
      break;
    case ZMQ_EVENT_CONNECT_RETRIED:
      is_dropped_ = false;
      break;
    case ZMQ_EVENT_CLOSED:  // a connection that could not be made
      if (state_ != State::unlisted) state_ = State::unreachable;
      break;
    default:
      break;
  }
}

Connection::Connection(const Source& source, std::size_t queue_frames, std::size_t max_frame,
                       Endpoint::Resolve resolve)
    : endpoint_(source.endpoint, std::move(resolve)),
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

Connection::~Connection() = default;

void Connection::open(double retry, bool watch) {
  close();
  retry_ = retry;
  is_watched_ = watch;
  is_open_ = true;
  choose(0);
  // The addresses at hand are tried meanwhile, so a slow resolver delays only the first connection.
  if (!std::exchange(has_received_, false)) endpoint_.refresh();
}

void Connection::close() {
  sockets_->chosen = nullptr;
  sockets_->tried.clear();
  changes_.clear();
  is_open_ = false;
}

/// Returns whether there is a socket to use. If there was none before, it may have waited so long.
bool Connection::choose(int milliseconds) {
  std::list<Socket>& tried = sockets_->tried;
  if (tried.empty()) {
    const std::vector<std::string>& addresses = endpoint_.addresses(std::exchange(milliseconds, 0));
    for (const std::string& address : addresses) {
      Socket& socket = tried.emplace_back(sockets_->context);
      if (is_watched_ || addresses.size() > 1) {
        socket.watch(sockets_->context, "inproc://events-" + std::to_string(++sockets_->watched));
      }
      socket.connect(*this, address);
    }
  }
  if (tried.size() > 1) {
    std::vector<zmq_pollitem_t> items;
    for (Socket& socket : tried) items.push_back({socket.events.handle(), 0, ZMQ_POLLIN, 0});
    zmq_poll(items.data(), static_cast<int>(items.size()), milliseconds);
    for (Socket& socket : tried) {
      if (socket.state() == ConnectionState::unreachable) continue;
      tried.remove_if([&](const Socket& other) { return &other != &socket; });
      break;
    }
  }
  if (tried.size() != 1) return false;
  sockets_->chosen = &tried.front();
  for (const auto& [prefix, is_subscribed] : std::exchange(changes_, {}))
    set_subscribed(prefix, is_subscribed);
  return true;
}

void Connection::set_subscribed(std::string_view prefix, bool is_subscribed) {
  if (sockets_->chosen == nullptr) {
    changes_.emplace_back(prefix, is_subscribed);
    return;
  }
  const int option = is_subscribed ? ZMQ_SUBSCRIBE : ZMQ_UNSUBSCRIBE;
  void* const socket = sockets_->chosen->data.handle();
  if (!succeeds([&] { return zmq_setsockopt(socket, option, prefix.data(), prefix.size()); })) {
    throw_errno(Failure::system, "cannot subscribe");
  }
}

// A blocking receive takes fewer system calls than a poll before each message.
std::optional<std::string_view> Connection::receive(int milliseconds) {
  if (sockets_->chosen == nullptr) {
    if (is_open_) choose(milliseconds);
    return std::nullopt;
  }
  Socket& socket = *sockets_->chosen;
  if (std::exchange(socket.wait, milliseconds) != milliseconds) {
    socket.data.set(zmq::sockopt::rcvtimeo, milliseconds);
  }
  if (zmq_msg_recv(sockets_->message.handle(), socket.data.handle(), 0) >= 0) {
    has_received_ = true;
    return sockets_->message.to_string_view();
  }
  if (errno != EAGAIN && errno != EINTR) throw_errno(Failure::system, "cannot receive");
  return std::nullopt;
}

ConnectionState Connection::state() {
  if (sockets_->chosen != nullptr) return sockets_->chosen->state();
  return is_open_ && sockets_->tried.empty() ? ConnectionState::unresolved : ConnectionState::unreachable;
}

}  // namespace fragcast
