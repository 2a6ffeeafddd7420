#pragma once

#include <cstddef>
#include <functional>
#include <list>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "server/net/address.h"
#include "server/net/event_loop.h"

namespace fragcast {

/// Connects to an endpoint, however long that takes, without ever blocking the loop. A name is looked up on a
/// thread of its own. Its addresses, of IPv6 and IPv4, are tried a moment apart, and the first to answer
/// wins.
class Dialer {
 public:
  using Connected = std::function<void(File socket)>;
  /// It runs on a thread that may outlive the dialer.
  using Resolve = std::function<std::vector<Address>(const HostAndPort&)>;

  /// Takes tcp://HOST:PORT or ipc://PATH, and throws Failure::usage for anything else.
  Dialer(EventLoop& loop, const std::string& endpoint, Connected connected,
         Resolve resolve = &HostAndPort::resolve);
  Dialer(const Dialer&) = delete;
  Dialer& operator=(const Dialer&) = delete;
  ~Dialer();

  /// Starts after `delay` seconds, and goes on until it has made one connection.
  void dial(double delay = 0);

 private:
  struct Lookup;
  struct Attempt {
    explicit Attempt(File file) : socket(std::move(file)) {}

    File socket;
    std::optional<EventLoop::Watch> watch;
  };

  void look_up();
  void take_addresses(std::vector<Address> addresses);
  void try_next();
  void finish(std::list<Attempt>::iterator attempt);

  EventLoop& loop_;
  Connected connected_;
  Resolve resolve_;
  std::optional<HostAndPort> name_;  ///< Unless the endpoint is an address already.
  std::optional<Address> source_;
  std::vector<Address> addresses_;  ///< The latest that were found.
  std::shared_ptr<Lookup> lookup_;  ///< While one is under way.
  double looked_up_at_ = -kNever;

  bool is_dialing_ = false;
  std::size_t next_ = 0;  ///< The address to try next in this round.
  std::list<Attempt> attempts_;
  EventLoop::Timer timer_;
};

}  // namespace fragcast
