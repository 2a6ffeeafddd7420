#include "server/net/outlet.h"

#include <doctest/doctest.h>

#include <set>
#include <zmq.hpp>

#include "tests/support/service.h"

namespace fragcast {
namespace {

zmq::socket_t subscriber(zmq::context_t& context, Outlet& outlet, const std::string& prefix) {
  zmq::socket_t socket(context, zmq::socket_type::sub);
  socket.set(zmq::sockopt::linger, 0);
  socket.set(zmq::sockopt::rcvhwm, 2);
  socket.set(zmq::sockopt::rcvbuf, 64 << 10);
  socket.set(zmq::sockopt::reconnect_ivl, -1);  // so that a peer that was dropped stays away
  socket.set(zmq::sockopt::subscribe, prefix);
  socket.connect(outlet.socket().get(zmq::sockopt::last_endpoint));
  return socket;
}

TEST_CASE("a peer that takes nothing is disconnected, and one that reads is not") {
  zmq::context_t context;
  Outlet outlet(context, {.endpoints = {kAnyPort}, .stall_seconds = 1});
  std::set<std::string> gone;
  const auto prefixes = [&] {
    outlet.read_subscriptions([&](std::string_view prefix, bool subscribe) {
      if (!subscribe) gone.emplace(prefix);
    });
    return outlet.subscriptions();
  };
  const zmq::socket_t stalled = subscriber(context, outlet, "stalled");
  zmq::socket_t reading = subscriber(context, outlet, "reading");
  wait_until([&] { return prefixes() == 2; });

  const double start = seconds_now();
  const std::string filling(16 << 10, '.');
  wait_until([&] {
    outlet.send("stalled" + filling);
    outlet.send("reading" + filling);
    for (zmq::message_t message; reading.recv(message, zmq::recv_flags::dontwait);) {
    }
    return prefixes() < 2;
  });
  CHECK(gone == std::set<std::string>{"stalled"});
  CHECK(seconds_now() - start >= 1);
}

TEST_CASE("only loopback and ipc are spared the warning about missing keys") {
  for (const char* bound : {"tcp://127.0.0.1:5556", "tcp://[::1]:5556", "ipc:///run/a"})
    CHECK(is_local(bound));
  for (const char* bound : {"tcp://0.0.0.0:5556", "tcp://[::]:5556", "tcp://192.0.2.1:127"})
    CHECK(!is_local(bound));
}

}  // namespace
}  // namespace fragcast
