#include "server/schedule/schedule.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>

#include "tests/support/sample_pack.h"

namespace fragcast {
namespace {

const Pack& pack() {
  static const Pack kPack = sample_pack();
  return kPack;
}

using Numbers = std::vector<std::size_t>;

Numbers matching(std::string_view prefix) {
  const Pack::Range range = pack().matching(prefix);
  Numbers numbers(range.end - range.begin);
  std::iota(numbers.begin(), numbers.end(), range.begin);
  return numbers;
}

Numbers take(Schedule& schedule, std::size_t most, double now = 0) {
  Numbers numbers;
  while (numbers.size() < most) {
    const std::optional<Airing> airing = schedule.next(now);
    if (!airing) break;
    numbers.push_back(airing->number);
  }
  return numbers;
}

Numbers sorted(Numbers numbers) {
  std::sort(numbers.begin(), numbers.end());
  return numbers;
}

std::vector<Label> cycle_of(Order order) {
  Schedule schedule(pack(), {order});
  schedule.subscribe("D");
  std::vector<Label> labels;
  Label end;
  for (const std::size_t number : take(schedule, matching("D").size())) {
    pack().frame(number).read_range(labels.emplace_back(), end);
  }
  return labels;
}

const ScheduleOptions kPatient{.rest = 0.1, .gather = 0.01};

TEST_CASE("in every order, a cycle has each subscribed frame once, with rising slots") {
  const std::string titles = kind_prefix(pack(), kTitleKind);
  REQUIRE(matching(titles).size() > 8);
  for (const Order order : {Order::preorder, Order::bottom_up, Order::reverse, Order::random}) {
    Schedule schedule(pack(), {order});
    schedule.subscribe(titles);
    schedule.subscribe(pack().topic(matching(titles)[3]).prefix());
    std::optional<Stamp> previous;
    for (std::uint64_t cycle = 0; cycle < 3; ++cycle) {
      Numbers numbers;
      while (numbers.size() < matching(titles).size()) {
        const Airing airing = schedule.next().value();
        CHECK(airing.stamp.cycle == cycle);
        CHECK(previous < airing.stamp);
        previous = airing.stamp;
        numbers.push_back(airing.number);
      }
      CHECK(sorted(numbers) == matching(titles));
    }
  }
}

TEST_CASE("the orders follow the frames' first labels") {
  const std::vector<Label> preorder = cycle_of(Order::preorder);
  CHECK(std::is_sorted(preorder.begin(), preorder.end()));
  CHECK(cycle_of(Order::reverse) == std::vector<Label>(preorder.rbegin(), preorder.rend()));
  const std::vector<Label> bottom_up = cycle_of(Order::bottom_up);
  CHECK(std::is_sorted(bottom_up.begin(), bottom_up.end(),
                       [](const Label& left, const Label& right) { return left.depth() > right.depth(); }));
  CHECK(bottom_up.front().depth() > bottom_up.back().depth());
}

TEST_CASE("a random order changes with the cycle and the seed, and with nothing else") {
  const std::size_t count = matching("D").size();
  const auto two_cycles = [&](std::uint64_t seed) {
    Schedule schedule(pack(), {Order::random, seed});
    schedule.subscribe("D");
    const Numbers first = take(schedule, count);
    return std::pair{first, take(schedule, count)};
  };
  CHECK(two_cycles(7) == two_cycles(7));
  CHECK(two_cycles(7).first != two_cycles(7).second);
  CHECK(two_cycles(7).first != two_cycles(8).first);
}

TEST_CASE("shuffling is a permutation for every count") {
  for (std::uint32_t count = 1; count < 70; ++count) {
    std::vector<bool> seen(count);
    for (std::uint32_t index = 0; index < count; ++index) seen.at(shuffled(index, count, count)) = true;
    CHECK(std::count(seen.begin(), seen.end(), true) == count);
  }
}

TEST_CASE("a lane goes round two frames of half a million for many shuffled cycles") {
  Sequence sequence(500'000);
  std::iota(sequence.begin(), sequence.end(), 0U);
  Lane lane(sequence, 3);
  lane.set_due(17, true);
  lane.set_due(499'999, true);
  for (int step = 0; step < 200'000; ++step) {
    const Lane::Place place = lane.peek().value();
    lane.move_to(place.cycle, place.slot + 1);
  }
  CHECK(lane.peek()->cycle == 100'000);
}

TEST_CASE("what nobody has subscribed to takes no air time") {
  Schedule schedule(pack());
  CHECK(!schedule.next());
  for (const std::string& junk : {std::string("X"), std::string(5000, 'D'), kind_prefix(pack(), 200)}) {
    schedule.subscribe(junk);
  }
  schedule.unsubscribe("D");
  CHECK(!schedule.next());
  CHECK(schedule.next_due() == kNever);

  const std::size_t number = matching("D").back();
  schedule.subscribe(pack().topic(number).prefix());
  const Airing first = schedule.next().value();
  CHECK(first.start == 0);
  CHECK(schedule.next()->start == first.end);
  schedule.unsubscribe(pack().topic(number).prefix());
  CHECK(!schedule.next());
}

TEST_CASE("a frame is written with its stamp") {
  Schedule schedule(pack());
  schedule.subscribe("D");
  schedule.start_at(0.5);
  const Airing airing = schedule.next().value();
  std::string message = "stale";
  schedule.write(airing, message);
  CHECK(decode_frame(message)->stamp == Stamp{0, matching("D").size() / 2});
  CHECK(decode_frame(message)->topic == pack().topic(airing.number));
}

TEST_CASE("the manifest comes at once to a newcomer, and often between the data") {
  Schedule schedule(pack());
  schedule.subscribe("D");
  take(schedule, 5);
  schedule.subscribe("S");
  schedule.subscribe("K");
  schedule.subscribe("H");
  CHECK(schedule.next()->family == Family::head);
  CHECK(schedule.next()->family == Family::kinds);
  CHECK(schedule.next()->family == Family::structure);
  const Numbers later = take(schedule, 4 * matching("D").size());
  const auto heads = std::count(later.begin(), later.end(), matching("H").front());
  CHECK(heads >= 4);
  CHECK(heads * 16 < std::ssize(later));
}

TEST_CASE("a stream of newcomers does not starve the data") {
  Schedule schedule(pack());
  schedule.subscribe("D");
  int data = 0;
  for (int step = 0; step < 100; ++step) {
    schedule.subscribe("S");
    data += schedule.next()->family == Family::data ? 1 : 0;
  }
  CHECK(data >= 50);
}

TEST_CASE("after idleness a burst is gathered, and gets a cycle from its beginning") {
  Schedule schedule(pack(), kPatient);
  schedule.start_at(0.5);
  schedule.subscribe(kind_prefix(pack(), kDescriptionKind), 1);
  CHECK(!schedule.next(1.005));
  schedule.subscribe("D", 1.005);
  CHECK(schedule.next_due() == doctest::Approx(1.015));
  const Sequence preorder = order_data(pack(), Order::preorder, 1);
  CHECK(take(schedule, SIZE_MAX, 1.02) == Numbers(preorder.begin(), preorder.end()));
}

TEST_CASE("a subscription rests after its frames, ever longer, unless it is renewed") {
  const std::string titles = kind_prefix(pack(), kTitleKind);
  Schedule schedule(pack(), kPatient);
  schedule.subscribe(titles, 0);
  CHECK(take(schedule, SIZE_MAX, 1) == matching(titles));
  CHECK(schedule.next_due() == doctest::Approx(1.1));
  CHECK(!schedule.next(1.09));
  CHECK(take(schedule, SIZE_MAX, 1.11) == matching(titles));
  CHECK(schedule.next_due() > 1.22);

  schedule.subscribe(titles, 1.12);
  CHECK(take(schedule, SIZE_MAX, 1.14) == matching(titles));
  schedule.unsubscribe(titles);
  CHECK(schedule.next_due() == kNever);
}

TEST_CASE("a window that slides over single frames never waits") {
  Schedule schedule(pack(), kPatient);
  schedule.subscribe(pack().topic(matching("D").front()).prefix(), 0);
  REQUIRE(schedule.next(1));
  schedule.unsubscribe(pack().topic(matching("D").front()).prefix());
  for (const std::size_t number : matching("D")) {
    schedule.subscribe(pack().topic(number).prefix(), 1);
    CHECK(take(schedule, 2, 1) == Numbers{number});
    schedule.unsubscribe(pack().topic(number).prefix());
  }
}

}  // namespace
}  // namespace fragcast
