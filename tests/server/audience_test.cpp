// The audience, and a relay's forwarder behind it, without sockets.

#include "server/net/audience.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <set>

#include "server/relay/forwarder.h"

namespace fragcast {
namespace {

using Strings = std::vector<std::string>;

struct FakePeer : Peer {
  [[nodiscard]] bool is_ready() const override { return has_room; }
  void send(const Message& message) override { got.push_back(message->substr(0, Topic::kSize)); }
  void close() override { is_closed = true; }

  PeerId id{};
  bool has_room = true;
  bool is_closed = false;
  Strings got;
};

std::string topic(std::uint32_t index, std::size_t open_digits = 0) {
  return Topic{Family::data, Version{7}, 1, index}.prefix(open_digits);
}
const std::string kKind = topic(0, Topic::kDigits);

Strings topics(std::uint32_t count) {
  Strings all;
  for (std::uint32_t index = 0; index < count; ++index) all.push_back(topic(index));
  return all;
}

/// A relay with two peers, whose queues are full at 4 frames and overflow at 8.
struct Hub : AirSource {
  explicit Hub(std::size_t subscriptions = 10) : audience(*this, {subscriptions, 4000, 8000}) {
    for (FakePeer* peer : {&ann, &bob}) peer->id = audience.join(*peer);
  }

  void subscribe(PeerId peer, std::string_view prefix) override { forwarder.subscribe(peer, prefix, now); }
  void unsubscribe(PeerId peer, std::string_view prefix) override { forwarder.unsubscribe(peer, prefix); }
  void leave(PeerId peer) override { forwarder.leave(peer); }
  void set_room(PeerId peer, Room room) override { forwarder.set_room(peer, room, now); }

  void ask(const FakePeer& peer, const std::string& prefix) { audience.take(peer.id, '\1' + prefix); }
  void cancel(const FakePeer& peer, const std::string& prefix) { audience.take(peer.id, '\0' + prefix); }
  void drain(FakePeer& peer) {
    peer.has_room = true;
    audience.resume(peer.id);
  }
  void pass(const std::string& start) {
    forwarder.pass(std::make_shared<std::string>(start + std::string(1000, '.')), now);
  }

  /// Returns the subscriptions that the upstream hears of after so many seconds.
  Strings tell(double seconds = 0.02) {
    Strings told;
    forwarder.update_upstream(now += seconds, [&](std::string_view prefix, bool is_on) {
      if (is_on) {
        upstream.insert(told.emplace_back(prefix));
      } else {
        CHECK(upstream.erase(std::string(prefix)) == 1);
      }
    });
    return told;
  }
  bool is_asked_for(const std::string& message) {
    tell(0);
    return std::ranges::any_of(upstream,
                               [&](const std::string& prefix) { return message.starts_with(prefix); });
  }

  FakePeer ann;
  FakePeer bob;
  Audience audience;
  Forwarder forwarder{audience.subscriptions(),
                      [this](PeerId peer, const Message& sent) { return audience.send(peer, sent); }};
  double now = 0;
  std::set<std::string> upstream;
};

TEST_CASE_FIXTURE(Hub, "an unsubscription ends only what that peer holds") {
  ask(ann, kKind);
  cancel(bob, kKind);
  ask(bob, kKind);
  cancel(bob, kKind);
  cancel(bob, kKind);
  CHECK(is_asked_for(topic(0)));
  pass(topic(0));
  CHECK(ann.got == topics(1));
  CHECK(bob.got.empty());
  audience.leave(ann.id);
  CHECK(!is_asked_for(topic(0)));
}

TEST_CASE_FIXTURE(Hub, "past the limit the greediest peer is dropped, not the latest") {
  for (std::uint32_t index = 0; index < 10; ++index) ask(ann, topic(index));
  ask(bob, "H");
  CHECK(ann.is_closed);
  CHECK(!bob.is_closed);
  ask(ann, "more");
  CHECK(tell() == Strings{"H"});
}

TEST_CASE("a peer that sends anything but a topic's prefix is dropped") {
  for (const std::string& message : {'\1' + std::string(17, 'D'), std::string("hello"), std::string()}) {
    Hub hub;
    hub.audience.take(hub.ann.id, message);
    CHECK(hub.ann.is_closed);
    CHECK(hub.tell().empty());
  }
}

TEST_CASE_FIXTURE(Hub, "the latest head overtakes a queue, and what was unsubscribed leaves it") {
  for (const std::string& prefix : {std::string("H"), topic(0), topic(1)}) ask(ann, prefix);
  ann.has_room = false;
  for (const std::string& start : {topic(0), topic(1), std::string("H1"), std::string("H2")}) pass(start);
  cancel(ann, topic(0));
  drain(ann);
  REQUIRE(ann.got.size() == 2);
  CHECK(ann.got[0].starts_with("H2"));
  CHECK(ann.got[1] == topic(1));
}

TEST_CASE_FIXTURE(Hub, "a relay passes a new prefix on at once, and a crowd's renewals as one") {
  ask(ann, kKind);
  CHECK(tell(0) == Strings{kKind});
  for (int times = 0; times < 100; ++times) ask(bob, kKind);
  CHECK(tell(0.001).empty());
  CHECK(tell() == Strings{kKind});
}

TEST_CASE_FIXTURE(Hub, "a relay answers a newcomer with the latest head") {
  ask(ann, "H");
  tell();
  pass("H1");
  ask(bob, "H");
  CHECK(bob.got == ann.got);
  CHECK(tell().empty());
}

TEST_CASE_FIXTURE(Hub, "a relay asks for nothing for a full peer, and then for just what it lacks") {
  constexpr std::uint32_t kFrames = 300;
  ask(ann, kKind);
  std::size_t aired = 0;
  for (int round = 0; round < 100; ++round) {
    ann.has_room = false;
    for (const std::string& each : topics(kFrames)) {
      if (!is_asked_for(each)) continue;
      pass(each);
      ++aired;
    }
    if (round == 0) {
      CHECK(aired == 4);
      CHECK(is_asked_for('L' + kKind.substr(1)));  // so its version stays on air
    }
    drain(ann);
    if (aired == kFrames) break;
    CHECK(is_asked_for(topic(kFrames - 1)));
    CHECK(!is_asked_for(topic(0)));
  }
  CHECK(aired == kFrames);
  CHECK(ann.got == topics(kFrames));
  tell(4);
  CHECK(upstream == std::set{kKind});
}

TEST_CASE_FIXTURE(Hub,
                  "a stalled peer's queue is bounded, and it later gets what it missed beside a fast one") {
  ask(ann, kKind);
  ask(bob, kKind);
  ann.has_room = false;
  for (const std::string& each : topics(20)) pass(each);
  CHECK(bob.got == topics(20));
  CHECK(audience.frames_dropped() == 12);
  drain(ann);
  for (const std::string& each : topics(20)) pass(each);
  CHECK(ann.got == topics(20));
}

TEST_CASE_FIXTURE(Hub, "a new upstream is asked for what the peers still lack") {
  ask(ann, "H");
  ask(ann, kKind);
  tell();
  pass(topic(0));
  upstream.clear();
  forwarder.start_over(now);
  CHECK(is_asked_for("H"));
  CHECK(is_asked_for(topic(1)));
  CHECK(!is_asked_for(topic(0)));
}

}  // namespace
}  // namespace fragcast
