// Which frames of one version go to whom, and when.

#include <random>
#include <set>

#include "server/schedule/carousel.h"
#include "tests/server/air.h"

namespace fragcast {
namespace {

/// So long that no test sees a frame come again unasked.
const ScheduleOptions kOnce{.rest = 1e6};

std::string topic(std::size_t number) { return sample().topic(number).prefix(); }
std::string titles() { return kind_prefix(sample(), kTitleKind); }

Numbers sorted(Numbers numbers) {
  std::sort(numbers.begin(), numbers.end());
  return numbers;
}

Numbers preorder() {
  const Sequence sequence = order_data(sample(), Order::preorder, 1);
  return {sequence.begin(), sequence.end()};
}

std::vector<Label> labels_in(Order order) {
  std::vector<Label> labels;
  Label end;
  for (const std::uint32_t number : order_data(sample(), order, 1))
    sample().frame(number).read_range(labels.emplace_back(), end);
  return labels;
}

TEST_CASE("in every order, a cycle has each subscribed frame once, with rising slots") {
  REQUIRE(matching(titles()).size() > 8);
  for (const Order order : {Order::preorder, Order::bottom_up, Order::reverse, Order::random}) {
    Air air({.order = order, .rest = 1e6});
    for (std::uint64_t cycle = 0; cycle < 3; ++cycle) {
      air.got.clear();
      air.subscribe(kAnn, titles());
      air.subscribe(kAnn, topic(matching(titles())[3]));
      air.run(Air::cycle());
      CHECK(sorted(air.got[kAnn].numbers) == matching(titles()));
      CHECK(std::ranges::is_sorted(air.got[kAnn].stamps));
      CHECK(air.got[kAnn].stamps.back().cycle == cycle);
    }
  }
}

TEST_CASE("the orders follow the frames' first labels") {
  const std::vector<Label> forward = labels_in(Order::preorder);
  CHECK(std::is_sorted(forward.begin(), forward.end()));
  CHECK(labels_in(Order::reverse) == std::vector<Label>(forward.rbegin(), forward.rend()));
  const std::vector<Label> bottom_up = labels_in(Order::bottom_up);
  CHECK(std::is_sorted(bottom_up.begin(), bottom_up.end(),
                       [](const Label& left, const Label& right) { return left.depth() > right.depth(); }));
  CHECK(bottom_up.front().depth() > bottom_up.back().depth());
}

TEST_CASE("a random order changes with the cycle and the seed, and with nothing else") {
  const auto two_cycles = [](std::uint64_t seed) {
    Air air({.order = Order::random, .seed = seed, .rest = 0});
    air.subscribe(kAnn, "D");
    air.run(2.1 * Air::cycle());
    const auto first = air.got[kAnn].numbers.begin();
    const auto count = std::ssize(matching("D"));
    return std::pair{Numbers(first, first + count), Numbers(first + count, first + 2 * count)};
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

TEST_CASE("a carousel goes round two frames of many without visiting the others") {
  Sequence sequence(100'000);
  std::iota(sequence.begin(), sequence.end(), 0U);
  Carousel carousel(sequence);
  carousel.set_due(17, true);
  carousel.set_due(99'999, true);
  for (int step = 0; step < 200'000; ++step) {
    const Carousel::Place place = carousel.peek().value();
    carousel.move_to(place.cycle, place.slot + 1);
  }
  CHECK(carousel.peek()->cycle == 100'000);
}

TEST_CASE("what nobody has subscribed to takes no air time") {
  Air air;
  for (const std::string& junk : {std::string("X"), std::string(5000, 'D'), kind_prefix(sample(), 200)})
    air.subscribe(kAnn, junk);
  air.unsubscribe(kAnn, "D");
  air.run(1);
  CHECK(air.broadcaster.frames_sent() == 0);
  CHECK(air.broadcaster.next_due() == kNever);
}

TEST_CASE("a subscription to everything gets every frame, the manifest first and the data last") {
  for (const bool is_fixed : {false, true}) {
    Air air({.rest = 1e6, .is_fixed = is_fixed, .rate = Air::kRate});
    air.subscribe(kAnn, "");
    air.run(3 * Air::cycle());
    const Numbers& numbers = air.got[kAnn].numbers;
    std::set<std::size_t> distinct(numbers.begin(), numbers.end());
    distinct.insert(matching("H").front());
    CHECK(std::ranges::includes(distinct, matching("")));
    CHECK(!air.got[kAnn].heads.empty());
    if (is_fixed) continue;
    CHECK(numbers.front() == matching("K").front());
    CHECK(Numbers(numbers.end() - std::ssize(preorder()), numbers.end()) == preorder());
  }
}

TEST_CASE("a single frame is credit: it comes at once, and again only on request or after a long rest") {
  Air air;
  const std::size_t number = matching("D").back();
  air.subscribe(kAnn, topic(number));
  air.run(1e-4);
  CHECK(air.got[kAnn].numbers == Numbers{number});
  air.run(1.9);
  CHECK(air.got[kAnn].numbers.size() == 1);
  air.subscribe(kAnn, topic(number));
  air.run(1.9);
  CHECK(air.got[kAnn].numbers.size() == 2);
  air.run(0.2);
  CHECK(air.got[kAnn].numbers.size() == 3);
  air.unsubscribe(kAnn, topic(number));
  CHECK(air.broadcaster.next_due() == kNever);
}

TEST_CASE("an unsubscription takes back what no other subscription of that peer covers") {
  Air air(kOnce);
  const std::size_t kept = matching(titles()).back();
  for (const std::string& prefix : {std::string("D"), topic(kept)}) air.subscribe(kAnn, prefix);
  air.subscribe(kBob, titles());
  air.run(0.01);
  air.got[kAnn] = {};
  air.unsubscribe(kAnn, "D");
  air.unsubscribe(kAnn, titles());
  air.run(Air::cycle());
  CHECK(air.got[kAnn].numbers == Numbers{kept});
  CHECK(air.got[kBob].numbers == matching(titles()));
}

TEST_CASE("a latecomer gets its kinds in order from the beginning") {
  Air air(kOnce);
  air.subscribe(kAnn, "D");
  air.run(Air::cycle() / 2);
  air.subscribe(kBob, "D");
  air.run(2 * Air::cycle());
  CHECK(air.got[kAnn].numbers == preorder());
  CHECK(air.got[kBob].numbers == preorder());
}

TEST_CASE("data does not overtake the manifest that was asked for before it") {
  Air air(kOnce);
  air.broadcaster.set_room(kAnn, Room::busy);
  Numbers expected;
  for (const std::string& prefix :
       {std::string("K"), std::string("S"), std::string("G"), topic(preorder().at(0))}) {
    air.subscribe(kAnn, prefix);
    air.run(0.001);
    for (const std::size_t number : matching(prefix)) expected.push_back(number);
  }
  air.broadcaster.set_room(kAnn, Room::free);
  air.run(1);
  CHECK(air.got[kAnn].numbers == expected);
}

TEST_CASE("a simulated client can join in the middle of the data") {
  const auto scheduler = make_scheduler(sample());
  scheduler->start_at(0.5);
  scheduler->subscribe(kAnn, "D", 0);
  Sending sending;
  REQUIRE(scheduler->next(1, sending));
  CHECK(sending.recipients.at(0).first == Stamp{0, matching("D").size() / 2});
}

TEST_CASE("a small request does not wait behind a large one, also from behind the same relay") {
  const auto seconds_for_titles = [](std::optional<PeerId> greedy) {
    Air air(kOnce);
    if (greedy) air.subscribe(*greedy, kind_prefix(sample(), kDescriptionKind));
    air.run(0.11);
    air.subscribe(kAnn, titles());
    const double start = air.now;
    while (!std::ranges::includes(sorted(air.got[kAnn].numbers), matching(titles()))) air.run(0.005);
    return air.now - start;
  };
  const double alone = seconds_for_titles({});
  CHECK(seconds_for_titles(kBob) < 2.5 * alone + 0.02);
  CHECK(seconds_for_titles(kAnn) < 2.5 * alone + 0.02);
}

TEST_CASE("no air is spent on a peer without room, and it loses nothing") {
  Air air(kOnce);
  air.subscribe(kAnn, "D");
  air.run(Air::cycle() / 4);
  air.broadcaster.set_room(kAnn, Room::busy);
  const std::uint64_t before = air.broadcaster.bytes_sent();
  air.run(10);
  CHECK(air.broadcaster.bytes_sent() == before);
  air.broadcaster.set_room(kAnn, Room::free);
  air.run(Air::cycle());
  CHECK(air.got[kAnn].numbers == preorder());
}

TEST_CASE("a busy peer gets what goes on air for another, and a full one keeps its place") {
  for (const Room room : {Room::busy, Room::full}) {
    Air air(kOnce);
    air.broadcaster.set_room(kBob, room);
    for (const PeerId peer : {kAnn, kBob}) air.subscribe(peer, "D");
    air.run(2 * Air::cycle());
    CHECK(air.got[kBob].numbers == (room == Room::busy ? preorder() : Numbers{}));
  }
}

TEST_CASE("a crowd that comes one by one shares the air, and each is served within four cycles") {
  constexpr std::uint64_t kCrowd = 60;
  Air air(kOnce);
  const double cycle = Air::cycle();
  for (std::uint64_t peer = 0; peer < kCrowd; ++peer) {
    air.subscribe(PeerId{peer}, "D");
    air.run(cycle / 10);
  }
  air.run(4 * cycle);
  for (std::uint64_t peer = 0; peer < kCrowd; ++peer) {
    CHECK(air.got[PeerId{peer}].numbers == preorder());
    CHECK(air.got[PeerId{peer}].last_at < (static_cast<double>(peer) / 10 + 4) * cycle);
  }
}

TEST_CASE("whatever peers do, each gets all that it still holds and nothing that it does not") {
  std::mt19937 random(1);
  const Numbers all = matching("D");
  for (int round = 0; round < 20; ++round) {
    Air air({.order = round % 2 == 0 ? Order::preorder : Order::random, .rest = round % 3 == 0 ? 0.05 : 1e6});
    std::map<PeerId, std::map<std::string, std::set<std::size_t>>> owed;
    const auto run = [&](double seconds) {
      air.got.clear();
      air.run(seconds);
      for (const auto& [peer, received] : air.got) {
        for (const std::size_t number : received.numbers) {
          CHECK(std::ranges::any_of(owed[peer],
                                    [&](auto& held) { return topic(number).starts_with(held.first); }));
          for (auto& [prefix, frames] : owed[peer]) frames.erase(number);
        }
      }
    };
    for (int step = 0; step < 150; ++step) {
      const PeerId peer{random() % 3};
      const std::string prefix =
          topic(all[random() % all.size()]).substr(0, std::array{1, 10, 15, 16, 16}.at(random() % 5));
      const auto action = random() % 20;
      if (action < 11) {
        air.subscribe(peer, prefix);
        for (const std::size_t number : matching(prefix)) owed[peer][prefix].insert(number);
      } else if (action < 16) {
        air.unsubscribe(peer, prefix);
        owed[peer].erase(prefix);
      } else if (action < 19) {
        air.broadcaster.set_room(peer, static_cast<Room>(random() % 3));
      } else {
        air.broadcaster.leave(peer, air.now);
        owed.erase(peer);
      }
      run(static_cast<double>(random() % 3) * 0.02);
    }
    for (const auto& [peer, held] : owed) air.broadcaster.set_room(peer, Room::free);
    run(12 * Air::cycle());
    for (const auto& [peer, held] : owed) {
      for (const auto& [prefix, frames] : held) CHECK(frames.empty());
    }
  }
}

}  // namespace
}  // namespace fragcast
