#include "server/net/listener.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <utility>

#include "common/error.h"

namespace fragcast {
namespace {

constexpr int kMostUnsent = 16 << 10;
constexpr int kAcceptsPerTurn = 64;
/// Seconds without accepting, after the kernel had no descriptor or memory for a connection.
constexpr double kPause = 0.1;

void set_option(const File& socket, int level, int name, int value) {
  setsockopt(socket.descriptor(), level, name, &value, sizeof value);
}

File open_socket(const Address& address, const std::string& endpoint) {
  File file(socket(address.family(), SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), endpoint);
  if (file.descriptor() < 0) throw_errno(Failure::system, "cannot bind " + endpoint);
  return file;
}

/// Removes the socket that a dead server left, but neither a document nor the socket of a running one.
void clear_path(const Address& address, const std::string& endpoint) {
  const std::string path = endpoint.substr(kIpcScheme.size());
  struct stat status {};
  if (path.starts_with('@') || lstat(path.c_str(), &status) != 0) return;
  if (!S_ISSOCK(status.st_mode)) {
    throw Error(Failure::system, "cannot bind " + endpoint + ": a file that is no socket is in the way");
  }
  const File probe = open_socket(address, endpoint);
  if (connect(probe.descriptor(), address.get(), address.size) != 0 && errno != EAGAIN) unlink(path.c_str());
}

std::optional<Address> address_to_bind(std::string_view endpoint) {
  if (endpoint.starts_with(kIpcScheme)) return Address::of_path(endpoint.substr(kIpcScheme.size()));
  if (!endpoint.starts_with(kTcpScheme)) return std::nullopt;
  const std::optional<HostAndPort> name = HostAndPort::parse(endpoint.substr(kTcpScheme.size()));
  return name ? name->local() : std::nullopt;
}

File listen_at(const std::string& endpoint) {
  const std::optional<Address> address = address_to_bind(endpoint);
  if (!address) {
    throw Error(Failure::usage, "cannot bind " + endpoint +
                                    "; an endpoint is tcp://ADDRESS:PORT with a port up to 65535, such as "
                                    "tcp://127.0.0.1:5556, or ipc://PATH with a path of up to 107 bytes");
  }
  if (address->family() == AF_UNIX) clear_path(*address, endpoint);
  File socket = open_socket(*address, endpoint);
  set_option(socket, SOL_SOCKET, SO_REUSEADDR, 1);
  if (address->family() == AF_INET6) set_option(socket, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  if (bind(socket.descriptor(), address->get(), address->size) != 0 ||
      listen(socket.descriptor(), SOMAXCONN) != 0) {
    throw_errno(Failure::system, "cannot bind " + endpoint);
  }
  return socket;
}

}  // namespace

void tune_socket(const File& socket, int stall_seconds) {
  set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
  set_option(socket, IPPROTO_TCP, TCP_NOTSENT_LOWAT, kMostUnsent);
  set_option(socket, IPPROTO_TCP, TCP_USER_TIMEOUT, stall_seconds * 1000);
  set_option(socket, IPPROTO_TCP, TCP_KEEPIDLE, stall_seconds);
  set_option(socket, SOL_SOCKET, SO_KEEPALIVE, 1);
}

Listener::Listener(EventLoop& loop, const std::string& endpoint, Accept accept, Options options)
    : loop_(loop),
      accept_(std::move(accept)),
      options_(options),
      socket_(listen_at(endpoint)),
      pause_(loop, [this] { listen_again(); }) {
  Address bound;
  getsockname(socket_.descriptor(), bound.get(), &bound.size);
  endpoint_ = bound.endpoint();
  listen_again();
}

void Listener::listen_again() {
  watch_.emplace(loop_, socket_.descriptor(), [this] { accept_some(); });
}

// The kernel gives out the least free number, so the highest ones stay free for as long as no peer gets them.
bool Listener::is_spare(int descriptor) const {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return false;
  const rlim_t spare = std::min(static_cast<rlim_t>(options_.spare_descriptors), limit.rlim_cur / 2);
  return static_cast<rlim_t>(descriptor) >= limit.rlim_cur - spare;
}

void Listener::accept_some() {
  for (int count = 0; count < kAcceptsPerTurn; ++count) {
    Address remote;
    File socket(accept4(socket_.descriptor(), remote.get(), &remote.size, SOCK_NONBLOCK | SOCK_CLOEXEC), {});
    if (socket.descriptor() < 0) {
      if (errno != EMFILE && errno != ENFILE && errno != ENOBUFS && errno != ENOMEM) return;
      warnings_.line("warning: connections to " + endpoint_ +
                     " must wait: out of file descriptors or memory");
      watch_.reset();
      pause_.set(seconds_now() + kPause);
      return;
    }
    if (is_spare(socket.descriptor())) {
      ++refused_;
      warnings_.line("warning: refused a connection to " + endpoint_ +
                     ": out of file descriptors; raise the limit (ulimit -n), or add a relay");
      continue;
    }
    tune_socket(socket, options_.stall_seconds);
    try {
      accept_(std::move(socket), remote);
    } catch (const Error& error) {
      ++refused_;
      warnings_.line("warning: refused a connection to " + endpoint_ + ": " + error.what());
    }
  }
}

}  // namespace fragcast
