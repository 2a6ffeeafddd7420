#include "server/net/audience.h"

#include <doctest/doctest.h>

namespace fragcast {
namespace {

using Changes = std::vector<std::pair<std::string, bool>>;

struct Fixture {
  std::vector<Audience::Peer> dropped;
  Audience audience{10, [this](Audience::Peer peer, std::string_view) { dropped.push_back(peer); }};

  void subscribe(const std::string& prefix, Audience::Peer peer) { audience.take('\1' + prefix, peer); }
  void unsubscribe(const std::string& prefix, Audience::Peer peer) { audience.take('\0' + prefix, peer); }
  Changes changes() {
    Changes all;
    audience.tell_changes([&](std::string_view prefix, bool is_on) { all.emplace_back(prefix, is_on); });
    return all;
  }
};

TEST_CASE_FIXTURE(Fixture, "a batch tells each prefix once, and a second subscriber again") {
  subscribe("H", 5);
  subscribe("H", 6);
  subscribe("K", 5);
  unsubscribe("K", 5);
  unsubscribe("never", 5);
  CHECK(changes() == Changes{{"H", true}, {"K", false}});
  subscribe("H", 7);
  CHECK(changes() == Changes{{"H", true}});
  CHECK(audience.size() == 1);
  CHECK(dropped.empty());
}

TEST_CASE_FIXTURE(Fixture, "past the limit the greediest peer is dropped, not the latest") {
  for (int n = 0; n < 10; ++n) subscribe("D" + std::to_string(n), 5);
  subscribe("H", 6);
  CHECK(dropped == std::vector{5});
  subscribe("more", 5);
  CHECK(audience.size() == 11);
  for (int n = 0; n < 10; ++n) unsubscribe("D" + std::to_string(n), Audience::kNobody);
  CHECK(audience.size() == 1);
}

TEST_CASE_FIXTURE(Fixture, "a peer that sends anything but a topic's prefix is dropped") {
  subscribe(std::string(17, 'D'), 5);
  audience.take("hello", 6);
  audience.take("", 7);
  CHECK(dropped == std::vector{5, 6, 7});
  CHECK(changes().empty());
}

TEST_CASE_FIXTURE(Fixture, "a peer that never lets the queue run empty is dropped") {
  for (int n = 0; n < 100; ++n) subscribe("H", 5);
  CHECK(dropped == std::vector{5});
}

}  // namespace
}  // namespace fragcast
