#include "server/net/outlet.h"

#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <cerrno>
#include <zmq.hpp>

#include "common/error.h"
#include "common/file.h"
#include "common/keys.h"

namespace fragcast {
namespace {

/// Frames that wait for one client. Clients that wait for the same frames share them.
constexpr int kQueueFrames = 512;
/// The longest message of a CURVE handshake fits.
constexpr std::int64_t kMaxIncoming = 1024;

constexpr std::string_view kIpc = "ipc://";

/// ZeroMQ removes whatever is at the path, be it a document or the socket of a running server.
void check_ipc_path(const std::string& endpoint) {
  const std::string path = endpoint.substr(kIpc.size());
  struct stat status {};
  if (lstat(path.c_str(), &status) != 0) return;
  if (!S_ISSOCK(status.st_mode)) {
    throw Error(Failure::system, "cannot bind " + endpoint + ": a file that is no socket is in the way");
  }
  sockaddr_un address{AF_UNIX, {}};
  path.copy(static_cast<char*>(address.sun_path), sizeof address.sun_path - 1);
  const File probe(::socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), path);
  if (connect(probe.descriptor(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0) {
    throw Error(Failure::system, "cannot bind " + endpoint + ": " + zmq_strerror(EADDRINUSE));
  }
}

}  // namespace

bool is_local(std::string_view bound) {
  return bound.starts_with(kIpc) || bound.starts_with("tcp://127.") || bound.starts_with("tcp://[::1]") ||
         bound.starts_with("tcp://[::ffff:127.");
}

Outlet::Outlet(zmq::context_t& context, const OutletOptions& options)
    : socket_(std::make_unique<zmq::socket_t>(context, zmq::socket_type::xpub)),
      audience_(options.max_subscriptions,
                [this](Audience::Peer peer, std::string_view why) { hang_up(peer, why); }) {
  socket_->set(zmq::sockopt::linger, 0);
  socket_->set(zmq::sockopt::xpub_verbose, true);  // a second subscriber must be answered as the first was
  socket_->set(zmq::sockopt::sndhwm, kQueueFrames);
  socket_->set(zmq::sockopt::maxmsgsize, kMaxIncoming);
  socket_->set(zmq::sockopt::backlog, SOMAXCONN);
  socket_->set(zmq::sockopt::tcp_maxrt, options.stall_seconds * 1000);
  socket_->set(zmq::sockopt::tcp_keepalive, 1);
  socket_->set(zmq::sockopt::tcp_keepalive_idle, options.stall_seconds);
  if (!options.key_file.empty()) {
    socket_->set(zmq::sockopt::curve_server, true);
    socket_->set(zmq::sockopt::curve_secretkey, read_key_pair(options.key_file).secret_key);
  }
  for (const std::string& endpoint : options.endpoints) bind(endpoint, !options.key_file.empty());
}

Outlet::~Outlet() = default;

void Outlet::bind(const std::string& endpoint, bool has_keys) {
  const std::string action = "cannot bind " + endpoint;
  const std::string hint = "; an endpoint is tcp://ADDRESS:PORT, such as tcp://127.0.0.1:5556, or ipc://PATH";
  if (endpoint.starts_with(kIpc)) {
    check_ipc_path(endpoint);
  } else if (!endpoint.starts_with("tcp://")) {
    throw Error(Failure::usage, action + hint);
  }
  socket_->set(zmq::sockopt::ipv6, endpoint.find('[') != std::string::npos);
  // ZeroMQ takes numbers and interfaces, but no host names.
  constexpr std::string_view kLocalhost = "tcp://localhost:";
  const std::string address =
      endpoint.starts_with(kLocalhost) ? "tcp://127.0.0.1:" + endpoint.substr(kLocalhost.size()) : endpoint;
  if (zmq_bind(socket_->handle(), address.c_str()) != 0) {
    if (errno == EINVAL || errno == ENODEV) throw Error(Failure::usage, action + hint);
    throw_errno(Failure::system, action);
  }
  const std::string bound = socket_->get(zmq::sockopt::last_endpoint);
  log_line("listening on " + bound + (has_keys ? " with keys" : ""));
  if (!has_keys && !is_local(bound)) {
    log_line("warning: " + bound +
             " is open beyond loopback without keys, so anyone who reaches it can read the "
             "broadcast; see --key and --allow");
  }
}

void Outlet::read_subscriptions(const Audience::Change& change) {
  // ZeroMQ's queue of these has no bound but our reading all of it.
  for (zmq::message_t message; socket_->recv(message, zmq::recv_flags::dontwait);) {
    audience_.take(message.to_string_view(), zmq_msg_get(message.handle(), ZMQ_SRCFD));
  }
  audience_.tell_changes(change);
}

// ZeroMQ has no call for this. It sees the end of the stream, and closes the descriptor itself. Should the
// peer have left already and a new one have its number, that one connects again.
void Outlet::hang_up(Audience::Peer peer, std::string_view why) {
  shutdown(peer, SHUT_RDWR);
  ++hang_ups_;
  warnings_.line("warning: hung up on a peer: " + std::string(why));
}

void Outlet::send(std::string_view message) {
  zmq::message_t copy(message.data(), message.size());
  send(copy);
}

void Outlet::send(zmq::message_t& message) {
  ++frames_sent_;
  bytes_sent_ += message.size();
  socket_->send(message, zmq::send_flags::dontwait);
}

}  // namespace fragcast
