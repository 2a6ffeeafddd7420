// The server's own ZMTP against libzmq and against itself, and its sockets, on loopback.

#include <doctest/doctest.h>

#include <future>
#include <map>
#include <random>
#include <set>
#include <zmq.hpp>

#include "common/error.h"
#include "server/relay/dialer.h"
#include "server/zmtp/port.h"
#include "tests/fuzz/zmtp_target.h"
#include "tests/support/scratch.h"
#include "tests/support/service.h"

namespace fragcast {
namespace {

using namespace std::string_literals;
using Strings = std::vector<std::string>;

void turn_until(EventLoop& loop, const std::function<bool()>& holds) {
  wait_until([&] {
    loop.turn(0);
    return holds();
  });
}

struct Port : AirSource {
  explicit Port(const ZmtpOptions& options) : port(loop, audience, options) {}

  void subscribe(PeerId peer, std::string_view prefix) override { holders[std::string(prefix)] = peer; }
  void unsubscribe(PeerId /*peer*/, std::string_view prefix) override { holders.erase(std::string(prefix)); }
  void leave(PeerId peer) override { left.insert(peer); }
  void set_room(PeerId /*peer*/, Room /*room*/) override {}

  zmq::socket_t subscriber(const std::string& prefix, const std::function<void(zmq::socket_t&)>& prepare) {
    zmq::socket_t socket(context, zmq::socket_type::sub);
    socket.set(zmq::sockopt::linger, 0);
    socket.set(zmq::sockopt::reconnect_ivl, -1);  // so that a peer that was dropped stays away
    socket.set(zmq::sockopt::subscribe, prefix);
    prepare(socket);
    socket.connect(port.listeners().front().endpoint());
    turn_until(loop, [&] { return holders.contains(prefix); });
    return socket;
  }
  void send(const std::string& prefix, const std::string& rest) {
    audience.send(holders.at(prefix), std::make_shared<std::string>(prefix + rest));
  }

  zmq::context_t context;
  EventLoop loop;
  Audience audience{*this, {}};
  ZmtpPort port;
  std::map<std::string, PeerId> holders;
  std::set<PeerId> left;
};

TEST_CASE(
    "libzmq subscribes, gets messages of every size and its heartbeats answered, with and without keys") {
  const Scratch scratch;
  const KeyPair server = make_key_pair(zmq_curve_keypair);
  const KeyPair client = make_key_pair(zmq_curve_keypair);
  write_key_pair(server, scratch.path("server.key"), scratch.path("server.pub"));
  for (const bool has_keys : {false, true}) {
    Port port({{kAnyPort}, has_keys ? scratch.path("server.key") : ""});
    zmq::socket_t socket = port.subscriber("T", [&](zmq::socket_t& own) {
      own.set(zmq::sockopt::heartbeat_ivl, 10);
      own.set(zmq::sockopt::heartbeat_timeout, 60'000);
      if (!has_keys) return;
      own.set(zmq::sockopt::curve_serverkey, server.public_key);
      own.set(zmq::sockopt::curve_publickey, client.public_key);
      own.set(zmq::sockopt::curve_secretkey, client.secret_key);
    });
    for (const std::size_t size : {0, 221, 222, 254, 255, 3'000'000}) {
      port.send("T", std::string(size, 'x'));
      zmq::message_t message;
      turn_until(port.loop, [&] { return socket.recv(message, zmq::recv_flags::dontwait).has_value(); });
      CHECK((message.to_string_view() == 'T' + std::string(size, 'x')));
    }
    socket.set(zmq::sockopt::unsubscribe, "T");
    turn_until(port.loop, [&] { return port.holders.empty(); });
    CHECK(port.left.empty());
  }
}

TEST_CASE("a peer that takes nothing is disconnected, and one that reads is not") {
  Port port({.endpoints = {kAnyPort}, .listener = {.stall_seconds = 1, .spare_descriptors = 0}});
  const auto with_little_room = [](zmq::socket_t& socket) {
    socket.set(zmq::sockopt::rcvhwm, 2);
    socket.set(zmq::sockopt::rcvbuf, 64 << 10);
  };
  const zmq::socket_t stalled = port.subscriber("stalled", with_little_room);
  zmq::socket_t reading = port.subscriber("reading", with_little_room);

  const double start = seconds_now();
  turn_until(port.loop, [&] {
    for (const char* prefix : {"stalled", "reading"}) port.send(prefix, std::string(16 << 10, '.'));
    for (zmq::message_t message; reading.recv(message, zmq::recv_flags::dontwait);) {
    }
    return !port.left.empty();
  });
  CHECK(port.left == std::set{port.holders.at("stalled")});
  CHECK(seconds_now() - start >= 1);
}

/// Both ends of a connection, which pass their output byte by byte.
struct Ends {
  explicit Ends(const KeyPair& server = {}, const KeyPair& client = {}, const std::string& expected = {})
      : publisher({.role = Zmtp::Role::publisher, .keys = server}),
        subscriber({.role = Zmtp::Role::subscriber, .keys = client, .server_key = expected}) {}

  void give(Zmtp& end, std::string_view bytes) {
    for (const char& byte : bytes)
      end.receive({&byte, 1}, [&](std::string_view message) { got.emplace_back(message); });
  }
  void shake_hands() {
    for (int step = 0; step < 3; ++step) {
      give(publisher, subscriber.output());
      give(subscriber, publisher.output());
    }
  }

  Zmtp publisher;
  Zmtp subscriber;
  Strings got;
};

TEST_CASE("a message of several parts or of too many bytes is refused at its header") {
  for (const std::string& header :
       {"\1"s, "\3"s, "\2\0\0\0\0\0\0\4\1"s, "\2\xff\xff\xff\xff\xff\xff\xff\xff"s}) {
    Ends ends;
    ends.shake_hands();
    CHECK_THROWS_AS(ends.give(ends.publisher, header), Error);
  }
}

TEST_CASE("the commands of ZMTP 3.1 subscribe and cancel, and unknown ones are passed over") {
  Ends ends;
  ends.shake_hands();
  ends.give(ends.publisher, "\4\13\11SUBSCRIBEH\4\4\3NEW\4\10\6CANCELH");
  CHECK(ends.got == Strings{"\1H", "\0H"s});
}

TEST_CASE("mangled input gives the same messages however it is split, or is refused") {
  std::mt19937 random(1);
  for (const std::string& seed : fuzz::zmtp_seeds()) {
    CHECK(fuzz::fuzz_zmtp(seed).is_answered);
    for (int round = 0; round < 20; ++round) {
      std::string mangled = seed + seed.substr(random() % seed.size());
      mangled[random() % mangled.size()] = static_cast<char>(random());
      CHECK_NOTHROW(fuzz::fuzz_zmtp(mangled));
    }
  }
}

TEST_CASE("CURVE refuses a wrong key, and a message that is altered, replayed or reflected") {
  const KeyPair server = make_key_pair(zmq_curve_keypair);
  const KeyPair client = make_key_pair(zmq_curve_keypair);
  CHECK_THROWS_AS(Ends(server, client, client.public_key).shake_hands(), Error);
  CHECK_THROWS_AS(Ends(server).shake_hands(), Error);
  for (int fault = 0; fault < 3; ++fault) {
    Ends ends(server, client, server.public_key);
    ends.shake_hands();
    CHECK(ends.publisher.client_key() == client.public_key);
    const std::string first = ends.subscriber.wrap("\1H");
    ends.give(ends.publisher, first);
    std::string altered = ends.subscriber.wrap("\1K");
    altered.back() ^= 1;
    ends.publisher.wrap("");
    CHECK_THROWS_AS(ends.give(ends.publisher, Strings{altered, first, ends.publisher.wrap("\1K")}.at(fault)),
                    Error);
    CHECK(ends.got == Strings{"\1H"});
  }
}

TEST_CASE("a handshake fails if any bit of the client's boxes is changed") {
  const KeyPair server = make_key_pair(zmq_curve_keypair);
  const KeyPair client = make_key_pair(zmq_curve_keypair);
  for (std::size_t at = 0; at < 250; at += 7) {
    Curve own(client, server.public_key);
    Curve other(server);
    std::string initiate = own.shake_hands(other.shake_hands(own.hello(), "").reply, "").reply;
    initiate.at(at) ^= 1;
    CHECK_THROWS_AS(other.shake_hands(initiate, ""), Error);
  }
}

TEST_CASE("a port is at most 65535, and only loopback and ipc are spared the warning about missing keys") {
  CHECK(HostAndPort::parse("[::1]:65535")->numeric()->endpoint() == "tcp://[::1]:65535");
  CHECK(HostAndPort::parse("lo:1")->local()->endpoint() == "tcp://127.0.0.1:1");
  for (const char* text : {"a:65536", "a:4294967297", "a:-1", "a:1x", "a:", ":1", "a"})
    CHECK(!HostAndPort::parse(text));
  for (const char* bound : {"tcp://127.0.0.1:5556", "tcp://[::1]:5556", "ipc:///run/a"})
    CHECK(is_local(bound));
  for (const char* bound : {"tcp://0.0.0.0:5556", "tcp://[::]:5556", "tcp://192.0.2.1:127"})
    CHECK(!is_local(bound));
}

TEST_CASE("a slow resolver blocks neither the loop nor the end, and each address of a name is tried") {
  const Scratch scratch;
  EventLoop loop;
  std::optional<Listener> listener;
  try {
    listener.emplace(loop, "tcp://[::1]:*", [](File, const Address&) {});
  } catch (const Error&) {
    listener.emplace(loop, kAnyPort, [](File, const Address&) {});  // this machine has no IPv6
  }
  std::vector addresses = {
      Address::of_path(scratch.path("absent")).value(),
      HostAndPort::parse(listener->endpoint().substr(kTcpScheme.size()))->numeric().value()};
  std::promise<void> answer;
  const auto asked = std::make_shared<std::atomic<int>>();
  const auto resolve = [addresses, asked, answered = answer.get_future().share()](const HostAndPort&) {
    ++*asked;
    answered.wait();
    return addresses;
  };
  int connections = 0;
  const auto count = [&](File) { ++connections; };
  Dialer patient(loop, "tcp://origin.invalid:1", count, resolve);
  patient.dial();
  {
    Dialer abandoned(loop, "tcp://origin.invalid:1", count, resolve);
    abandoned.dial();
    turn_until(loop, [&] { return *asked == 2; });
  }
  CHECK(connections == 0);
  answer.set_value();
  turn_until(loop, [&] { return connections == 1; });
}

}  // namespace
}  // namespace fragcast
