// The client core against a scripted server, in virtual time.

#include "client/session/core.h"

#include <doctest/doctest.h>

#include <deque>
#include <set>

#include "tests/support/broadcast.h"
#include "tests/support/sample_pack.h"

namespace fragcast {
namespace {

using doctest::Contains;

const Pack& pack() {
  static const Pack kPack = sample_pack();
  return kPack;
}

/// Sends the frames of each subscription once, a round trip later, and a head at every beat.
struct Script final : Transport {
  explicit Script(CoreOptions options = {}, bool follows = false, bool has_key = false)
      : session(request(follows), budget, printer),
        core(session, budget, *this, std::move(options), {"the server", has_key}) {
    core.start(0);
  }

  static Request request(bool follows) {
    Request asked = request_for({"//title"});
    asked.follow = follows;
    return asked;
  }

  void connect(double /*retry*/) override {
    connections.push_back(now);
    disconnect();
  }
  void disconnect() override {
    subscribed.clear();
    queue.clear();
  }
  void change(std::string_view prefix, TopicChange what) override {
    REQUIRE(subscribed.contains(std::string(prefix)) == (what != TopicChange::subscribe));
    if (what == TopicChange::unsubscribe) {
      subscribed.erase(std::string(prefix));
      return;
    }
    subscribed.emplace(prefix);
    if (prefix == kHeadPrefix) return;
    const Pack::Range range = pack().matching(prefix);
    for (std::size_t number = range.begin; number < range.end; ++number) {
      if (lost.erase(number) == 0) queue.emplace_back(now + round_trip, number);
    }
  }

  /// Until then, or until the answer is complete.
  void run(double until, bool is_silent = false) {
    for (; now < until && !session.is_finished(); now += kStep) {
      if (!is_silent && now >= next_beat && now >= connections.back() + round_trip) {
        next_beat = now + Core::kBeat;
        core.receive(pack().message(pack().matching(kHeadPrefix).begin), now);
      }
      while (!is_silent && !queue.empty() && queue.front().first <= now && !session.is_finished()) {
        const std::size_t number = queue.front().second;
        queue.pop_front();
        sent.push_back(number);
        core.receive(pack().message(number), now);
      }
      if (now >= core.deadline()) core.advance(now);
    }
  }

  [[nodiscard]] std::size_t repeats() const {
    return sent.size() - std::set(sent.begin(), sent.end()).size();
  }

  static constexpr double kStep = 0.01;
  double now = 0;
  double round_trip = 0;
  double next_beat = 0;
  std::set<std::string> subscribed;
  std::set<std::size_t> lost;  ///< Once each.
  std::deque<std::pair<double, std::size_t>> queue;
  std::vector<std::size_t> sent;
  std::vector<double> connections;

  Budget budget{1 << 20};
  Printer printer{{}, [](std::string_view) {}, budget};
  Session session;
  Core core;
};

TEST_CASE("a long round trip is measured, and costs no connection and no frame") {
  Script script;
  script.round_trip = 1.5;
  script.run(20);
  CHECK(script.session.is_finished());
  CHECK(script.session.flow().round_trip == doctest::Approx(1.5).epsilon(0.05));
  CHECK(script.connections.size() == 1);
  CHECK(script.repeats() == 0);
  CHECK(script.subscribed.empty());
}

TEST_CASE("a lost frame of any family is asked for again") {
  Script whole;
  whole.run(1);
  std::set<Family> tried;
  for (const std::size_t number : whole.sent) {
    if (!tried.insert(pack().topic(number).family).second) continue;
    Script script;
    script.lost = {number};
    script.run(1);
    CHECK(script.session.is_finished());
  }
  CHECK(tried.size() >= 3);
}

TEST_CASE("many lost frames are asked for together") {
  Script script;
  script.round_trip = 0.5;
  const Pack::Range titles = pack().frames_of(Family::data, kTitleKind);
  for (std::size_t number = titles.begin; number < titles.end; number += 2) script.lost.insert(number);
  REQUIRE(script.lost.size() > 5);
  script.run(5);
  CHECK(script.session.is_finished());
}

TEST_CASE("a frame that has passed will not come again, until something subscribes to it") {
  const std::string frame = Topic{Family::buckets, Version{1}, 2, 7}.prefix();
  const std::string kind = frame.substr(0, Topic::kSize - Topic::kDigits);
  std::vector<std::pair<std::string, TopicChange>> told;
  SubscriptionSet subscriptions;
  const auto tell = [&] {
    told.clear();
    subscriptions.tell(0,
                       [&](std::string_view prefix, TopicChange what) { told.emplace_back(prefix, what); });
    return told;
  };
  using Told = decltype(told);
  subscriptions.set_wanted("D", true);
  subscriptions.set_wanted(kind, true);
  CHECK((tell() == Told{{kind, TopicChange::subscribe}, {"D", TopicChange::subscribe}}));
  subscriptions.note_arrival(frame);
  CHECK(subscriptions.has_passed(frame));
  subscriptions.repeat(frame);
  CHECK((tell() == Told{{frame, TopicChange::subscribe}}));
  CHECK(!subscriptions.has_passed(frame));
  subscriptions.repeat(frame);
  CHECK((tell() == Told{{frame, TopicChange::renew}}));
  subscriptions.end_repeat_unless(kind);
  CHECK((tell() == Told{{frame, TopicChange::unsubscribe}}));
}

TEST_CASE("a far link may stall for seconds, and is neither replaced nor asked twice") {
  Script script;
  script.round_trip = 0.1;
  script.run(0.25);
  REQUIRE(!script.queue.empty());
  script.run(4.25, true);
  script.run(10);
  CHECK(script.session.is_finished());
  CHECK(script.connections.size() == 1);
  CHECK(script.repeats() == 0);
}

TEST_CASE("silence leads to new connections at growing intervals, and then to the timeout") {
  Script script({.timeout = 40});
  CHECK_THROWS_WITH_AS(script.run(60, true), Contains("no progress for 40 s: no server answers"), TimedOut);
  CHECK(script.now == doctest::Approx(40).epsilon(0.02));
  REQUIRE(script.connections.size() == 4);
  CHECK(script.connections[2] - script.connections[1] > 1.5 * script.connections[1]);
}

TEST_CASE("a transport that does not try again by itself is told to, soon") {
  Script script;
  script.core.set_state(ConnectionState::closed);
  script.run(0.5, true);
  CHECK(script.connections.size() == 2);
}

TEST_CASE("a follower says once that its server is gone, outlasts the timeout, and says that it is back") {
  std::vector<bool> told;
  Script script({.timeout = 5, .on_presence = [&](bool is_there) { told.push_back(is_there); }}, true);
  script.run(10);
  REQUIRE(script.session.is_up_to_date());
  CHECK(told.empty());
  script.run(100, true);
  CHECK(told == std::vector{false});
  script.run(101);
  CHECK(told == std::vector{false, true});
}

TEST_CASE("a refused key is reported at once, and a peer that only hangs up is given a moment") {
  CHECK_THROWS_WITH(Script().core.set_state(ConnectionState::unlisted), Contains("allow-list"));
  CHECK_THROWS_WITH(Script().core.set_state(ConnectionState::refused), Contains("give --server-key"));
  Script with_key({}, false, true);
  with_key.core.set_state(ConnectionState::hung_up);
  with_key.run(0.8, true);
  CHECK_THROWS_WITH(with_key.run(1.5, true), Contains("check that --server-key"));

  // A tunnel does that until the server behind it has started.
  Script without;
  without.core.set_state(ConnectionState::hung_up);
  without.run(10, true);
  without.run(11);
  CHECK(without.session.is_finished());
}

}  // namespace
}  // namespace fragcast
