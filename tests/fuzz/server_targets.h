#pragma once

// What a server reads from its peers besides ZMTP: HTTP, WebSocket messages, and the subscriptions in either.

#include <sys/socket.h>

#include <array>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "server/net/metrics.h"
#include "server/relay/forwarder.h"
#include "server/schedule/broadcaster.h"
#include "server/web/port.h"
#include "tests/fuzz/packed_sample.h"
#include "tests/support/scratch.h"

namespace fragcast::fuzz {

/// A real web port on a Unix socket. Each subscription is answered with its own prefix.
class WebRig final : AirSource {
 public:
  /// In a file that lies among those of the site, and is not one of them.
  static constexpr std::string_view kSecret = "not for the web";

  WebRig() : port_(loop_, audience_, options()) {}

  /// Sends the first request, and the rest once a response has begun. Gives all that comes until the server
  /// closes the connection.
  std::string converse(std::string_view input) {
    const File peer(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0), "a socket");
    const Address address = Address::of_path(folder_.path("socket")).value();
    require(connect(peer.descriptor(), address.get(), address.size) == 0, "the web port does not listen");
    std::string reply;
    bool is_closed = false;
    const EventLoop::Watch watch(loop_, peer.descriptor(), [&] {
      std::array<char, 4096> buffer{};
      const ssize_t count = recv(peer.descriptor(), buffer.data(), buffer.size(), 0);
      is_closed = count <= 0;
      if (!is_closed) reply.append(buffer.data(), static_cast<std::size_t>(count));
    });

    constexpr std::string_view kEndOfHeader = "\r\n\r\n";
    // Beast waits for the rest of a request line that is too short for a version, whatever follows.
    const bool has_version = input.substr(0, input.find('\r')).ends_with(" HTTP/1.1");
    if (const std::size_t end = input.find(kEndOfHeader); has_version && end != std::string_view::npos) {
      send(peer.descriptor(), input.data(), end + kEndOfHeader.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
      input.remove_prefix(end + kEndOfHeader.size());
      turn_until([&] { return is_closed || !reply.empty(); }, "a whole request got no response");
    }
    send(peer.descriptor(), input.data(), input.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
    shutdown(peer.descriptor(), SHUT_WR);
    turn_until([&] { return is_closed; }, "the connection outlives its peer");
    loop_.turn(0);
    turn_until([&] { return audience_.peers() == 0; }, "a peer that has gone stays in the audience");
    require(audience_.subscriptions().size() == 0, "a subscription outlives its peer");
    return reply;
  }

 private:
  [[nodiscard]] WebOptions options() const {
    for (const char* name :
         {"index.html", "page.css", "page.js", "page.js.gz", "fragcast.js", "fragcast.wasm", "NOTICES.txt"}) {
      folder_.write(name, name);
    }
    folder_.write("secret", kSecret);
    return {"ipc://" + folder_.path("socket"), folder_.folder(), {"https://example.org"}};
  }

  void turn_until(const std::function<bool()>& holds, const char* otherwise) {
    constexpr double kPatience = 60;
    for (const double end = seconds_now() + kPatience; !holds(); loop_.turn(end))
      require(seconds_now() < end, otherwise);
  }

  void subscribe(PeerId peer, std::string_view prefix) override {
    audience_.send(peer, std::make_shared<std::string>(prefix));
  }
  void unsubscribe(PeerId /*peer*/, std::string_view /*prefix*/) override {}
  void leave(PeerId /*peer*/) override {}
  void set_room(PeerId /*peer*/, Room /*room*/) override {}

  Scratch folder_;
  EventLoop loop_;
  Audience audience_{*this, {.subscriptions = 8}};
  WebPort port_;
};

/// All that a peer sends to the web port.
inline Outcome fuzz_web(std::string_view input) {
  static WebRig rig;
  const std::string reply = rig.converse(input);
  require(reply.empty() || reply.starts_with("HTTP/1."), "the reply is not HTTP");
  // A ping or a subscription is echoed.
  require(reply.find(WebRig::kSecret) == std::string::npos ||
              reply.find(" 101 Switching Protocols") != std::string::npos,
          "a file beyond the site was served");
  if (reply.empty() || reply.starts_with("HTTP/1.1 4")) return {Failure::input};
  return {.is_answered = true};
}

inline std::vector<std::string> web_seeds() {
  using namespace std::string_literals;
  // A mask of zeros leaves the payload as it is.
  const auto frame = [](char kind, const std::string& payload) {
    return std::string{kind, static_cast<char>(0x80 | payload.size()), 0, 0, 0, 0} + payload;
  };
  const auto upgrade = [](const std::string& host, const std::string& origin) {
    return "GET /air HTTP/1.1\r\nHost: " + host + "\r\nOrigin: " + origin +
           "\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n"
           "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n";
  };
  const std::string page = "GET / HTTP/1.1\r\nHost: localhost\r\n\r\n";
  const std::string tag = "W/\"" + std::to_string(std::hash<std::string>{}("page.css")) + '"';
  return {
      page + "GET /../secret HTTP/1.1\r\n\r\n",
      page + "POST / HTTP/1.1\r\nContent-Length: 1\r\n\r\nx",
      page + "GET / HTTP/1.1\r\nCookie: " + std::string(17 << 10, 'c'),
      "HEAD /page.js?v=1 HTTP/1.0\r\nAccept-Encoding: br, gzip\r\n\r\n",
      "GET /page.css HTTP/1.1\r\nIf-None-Match: " + tag + "\r\nConnection: close\r\n\r\n",
      upgrade("localhost:80", "http://localhost:80") + frame('\x82', "\2\1H\2\1K\2\0H"s) +
          frame('\x89', "ping") + frame('\x88', "\3\xe8"),
      upgrade("[::1]", "https://example.org") + frame('\2', "\3\1") + frame('\x80', "Dx") +
          frame('\x81', "t"),
      upgrade("127.0.0.1", "http://127.0.0.1") + "\x82\xfe\x40\1\0\0\0\0"s,
  };
}

/// What has come of a request to the metrics port.
inline Outcome fuzz_metrics(std::string_view input) {
  bool has_collected = false;
  const std::optional<std::string> reply = metrics_reply(input, [&](Metrics& metrics) {
    has_collected = true;
    metrics.add("peers", "Peers.", 1);
  });
  require(reply || input.size() <= MetricsPort::kMaxRequest, "a request may grow without bound");
  require(has_collected == (reply && reply->starts_with("HTTP/1.1 200 ")), "the status belies the body");
  require(!has_collected || input.starts_with("GET /metrics"), "another path gave the metrics");
  return has_collected ? Outcome{.is_answered = true} : Outcome{Failure::input};
}

inline std::vector<std::string> metrics_seeds() {
  return {"GET /metrics HTTP/1.1\r\nHost: localhost\r\n\r\n",
          "GET /metrics?" + std::string(MetricsPort::kMaxRequest - 20, 'x') + "\n\n"};
}

/// A few peers of an origin, or of a relay before one, in virtual time.
class AudienceRig final : AirSource {
 public:
  static constexpr unsigned kIsFixed = 1;
  static constexpr unsigned kIsRelay = 2;
  static constexpr unsigned kOrderShift = 2;
  static constexpr std::size_t kPeers = 4;
  enum class Action : std::uint8_t { send, stall, go_on, leave, wait };

  explicit AudienceRig(unsigned setting) {
    const auto order = static_cast<Order>((setting >> kOrderShift) % 4);
    origin_.put_on_air(make_scheduler(PackedSample::get().pack,
                                      {.order = order, .is_fixed = (setting & kIsFixed) != 0, .rate = kRate}),
                       now_);
    if ((setting & kIsRelay) == 0) return;
    relay_.emplace(audience_.subscriptions(),
                   [this](PeerId peer, const Message& message) { return audience_.send(peer, message); });
  }

  static char code(Action action, std::size_t peer) {
    return static_cast<char>(static_cast<std::size_t>(action) * kPeers + peer);
  }

  /// The first byte is a code(), and the rest is the message to send.
  void act(std::string_view part) {
    const std::size_t first = static_cast<std::uint8_t>(part.front());
    Member& member = members_.at(first % kPeers);
    if (!member.id) member.id = audience_.join(member);
    const auto action = static_cast<Action>(first / kPeers);
    if (action == Action::send) audience_.take(*member.id, part.substr(1));
    if (action == Action::stall) member.is_stalled = true;
    if (action == Action::go_on) {
      member.is_stalled = false;
      audience_.resume(*member.id);
    }
    if (action == Action::leave) audience_.leave(*std::exchange(member.id, std::nullopt));
    if (action == Action::wait) now_ += 4;
    run(0.02);
  }

  /// Lets all leave, and tells how many frames they got.
  std::size_t finish() {
    std::size_t frames = 0;
    for (const Member& member : members_) {
      if (member.id) audience_.leave(*member.id);
      frames += member.frames;
    }
    run(0.02);
    require(audience_.subscriptions().size() == 0 && upstream_.empty(), "a subscription outlives its peer");
    return frames;
  }

 private:
  static constexpr std::uint64_t kRate = 100'000;
  static constexpr PeerId kRelay{1};

  struct Member final : Peer {
    [[nodiscard]] bool is_ready() const override { return !is_stalled; }
    void send(const Message& message) override {
      require(id && !is_stalled, "a frame went to a peer that cannot take it");
      require(decode_frame(*message).has_value(), "a damaged frame went out");
      ++frames;
    }
    void close() override { id.reset(); }

    std::optional<PeerId> id;
    bool is_stalled = false;
    std::size_t frames = 0;
  };

  void run(double seconds) {
    for (const double end = now_ + seconds; now_ < end; now_ = std::min(end, origin_.next_due())) {
      if (relay_)
        relay_->update_upstream(now_, [this](std::string_view prefix, bool on) { tell(prefix, on); });
      for (Transmission sent; origin_.next(now_, sent);) {
        const Message message = std::make_shared<std::string>(sent.message);
        for (const PeerId peer : sent.peers) {
          // Whoever asks for the head of any version gets the current one.
          require(relay_ || sent.family == Family::head || audience_.subscriptions().covers(peer, *message),
                  "a frame was not asked for");
          relay_ ? relay_->pass(message, now_) : static_cast<void>(audience_.send(peer, message));
        }
      }
      require(origin_.next_due() > now_, "the server would spin");
    }
  }

  void tell(std::string_view prefix, bool is_on) {
    require(prefix.size() <= Topic::kSize, "the upstream would hang up on the relay");
    if (is_on) {
      upstream_.emplace(prefix);
      origin_.subscribe(kRelay, prefix, now_);
    } else {
      require(upstream_.erase(std::string(prefix)) == 1, "the relay gave up what it did not hold");
      origin_.unsubscribe(kRelay, prefix, now_);
    }
  }

  void subscribe(PeerId peer, std::string_view prefix) override {
    relay_ ? relay_->subscribe(peer, prefix, now_) : origin_.subscribe(peer, prefix, now_);
  }
  void unsubscribe(PeerId peer, std::string_view prefix) override {
    relay_ ? relay_->unsubscribe(peer, prefix) : origin_.unsubscribe(peer, prefix, now_);
  }
  void leave(PeerId peer) override { relay_ ? relay_->leave(peer) : origin_.leave(peer, now_); }
  void set_room(PeerId peer, Room room) override {
    relay_ ? relay_->set_room(peer, room, now_) : origin_.set_room(peer, room);
  }

  double now_ = 0;
  std::array<Member, kPeers> members_;
  Audience audience_{*this, {.subscriptions = 8, .full_queue = 500, .longest_queue = 2000}};
  Broadcaster origin_{kRate, 60};
  std::optional<Forwarder> relay_;
  std::set<std::string> upstream_;  ///< What the relay holds there.
};

/// A setting, then parts: what one peer does.
inline Outcome fuzz_audience(std::string_view input) {
  if (input.empty()) return {};
  AudienceRig rig(static_cast<std::uint8_t>(input.front()));
  for (const std::string_view each : parts_of(input.substr(1))) rig.act(each);
  return {.is_answered = rig.finish() > 0};
}

inline std::vector<std::string> audience_seeds() {
  using enum AudienceRig::Action;
  const Pack& pack = PackedSample::get().pack;
  const Topic data = pack.topic(pack.frames_of(Family::data, 2).begin);
  const auto act = [](AudienceRig::Action action, std::size_t peer, const std::string& message = {}) {
    return std::string(kSeparator) + AudienceRig::code(action, peer) + message;
  };
  std::vector<std::string> seeds;
  for (std::size_t setting = 0; setting < 16; ++setting) {
    const std::string prefix = data.prefix().substr(0, Topic::kSize - setting);
    seeds.push_back(static_cast<char>(setting) + act(send, 0, "\1H") + act(send, 1, '\1' + data.prefix(6)) +
                    act(stall, 1) + act(send, 2, '\1' + prefix) + act(send, 3, '\1' + data.prefix()) +
                    act(go_on, 1) + act(wait, 0) + act(send, 2, '\0' + prefix) + act(leave, 3));
  }
  return seeds;
}

}  // namespace fragcast::fuzz
