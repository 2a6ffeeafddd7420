#include "client/session/doze.h"

#include <doctest/doctest.h>

#include <set>

#include "server/schedule/schedule.h"
#include "tests/support/sample_pack.h"

namespace fragcast {
namespace {

constexpr std::uint64_t kRate = 10'000;

const Pack& pack() {
  static const Pack kPack = sample_pack(1, {{9, "//title"}, {1, "//desc"}});
  return kPack;
}

ScheduleOptions fixed(Order order = Order::preorder, Repetition repetition = Repetition::flat) {
  return {.order = order, .repetition = repetition, .is_fixed = true, .rate = kRate};
}

/// Wants the frames of some prefixes, each prefix until it has them all, and sleeps whenever it may.
struct Device {
  Device(const ScheduleOptions& options, double join) : schedule(pack(), options), now(join) {}

  void want(const std::string& prefix) {
    const Pack::Range range = pack().matching(prefix);
    for (std::size_t number = range.begin; number < range.end; ++number) missing[prefix].insert(number);
    doze.set_wanted(prefix, true);
    change(prefix, true);
  }

  void change(std::string_view prefix, bool subscribe) {
    subscribe ? schedule.subscribe(prefix, now) : schedule.unsubscribe(prefix);
  }

  void step() {
    doze.update_subscriptions([&](std::string_view prefix, bool subscribe) { change(prefix, subscribe); });
    const double wake = std::max(now, doze.wake_at(now));
    slept += wake - now;
    std::optional<Airing> airing;
    do {
      airing = schedule.next(schedule.next_due());
    } while (static_cast<double>(airing.value().start) / kRate < wake - 1e-9 && schedule.is_fixed());
    now = static_cast<double>(airing->end) / kRate;
    schedule.write(*airing, message);
    doze.hear(message, now);
    for (auto& [prefix, numbers] : missing) {
      if (numbers.erase(airing->number) == 0 || !numbers.empty()) continue;
      doze.set_wanted(prefix, false);
      change(prefix, false);
    }
    std::erase_if(missing, [](const auto& entry) { return entry.second.empty(); });
  }

  /// Returns how long it took.
  double finish() {
    const double start = now;
    while (!missing.empty() && now < start + 10 * cycle()) step();
    REQUIRE(missing.empty());
    return now - start;
  }

  [[nodiscard]] double cycle() const { return static_cast<double>(schedule.cycle_size()) / kRate; }

  Schedule schedule;
  Budget budget{256 << 10};
  Doze doze{budget, 0};
  std::map<std::string, std::set<std::size_t>> missing;
  std::string message;
  double now;
  double slept = 0;
};

TEST_CASE("on a fixed schedule a frame's air time does not depend on the subscriptions") {
  Schedule all(pack(), fixed());
  Schedule few(pack(), fixed());
  all.subscribe("");
  few.subscribe(kind_prefix(pack(), kTitleKind));
  std::uint64_t air = 0;
  for (int count = 0; count < 100; ++count) {
    CHECK(!few.next(few.next_due() - 0.001));
    const Airing wanted = few.next(few.next_due()).value();
    Airing any;
    do {
      any = all.next(all.next_due()).value();
      CHECK(any.start == std::exchange(air, any.end));
    } while (any.start < wanted.start);
    CHECK(any.number == wanted.number);
    CHECK(any.stamp.cycle * all.cycle_size() + any.stamp.slot == wanted.start);
  }
}

TEST_CASE("a dozing device misses nothing once it has the timetable, in any order and from any point") {
  for (const Order order : {Order::preorder, Order::bottom_up, Order::reverse, Order::random}) {
    for (const double join : {0.0, 3.3, 9.1, 1000.7}) {
      Device device(fixed(order), join);
      device.want(kind_prefix(pack(), 0, Family::structure));
      device.finish();
      device.want(pack().topic(pack().frames_of(Family::data, kTitleKind).begin).prefix());
      device.finish();

      device.slept = 0;
      device.want(kind_prefix(pack(), kTitleKind));
      const double took = device.finish();
      CHECK(took <= device.cycle() * 1.001);
      CHECK(took - device.slept < 0.12 * device.cycle());
    }
  }
}

TEST_CASE("a device that wants a stretch and a single frame wakes for just those") {
  Device device(fixed(), 1);
  const std::size_t first = pack().frames_of(Family::data, kDescriptionKind).begin;
  device.want(pack().topic(first + 16).prefix(1));
  device.want(pack().topic(first + 70).prefix());
  const double took = device.finish();
  CHECK(took < 1.5 * device.cycle());
  CHECK(took - device.slept < 0.12 * device.cycle());
}

TEST_CASE("on a hot schedule a dozing device takes the nearest pass") {
  Device device(fixed(Order::preorder, Repetition::hot), 2);
  device.want(kind_prefix(pack(), kTitleKind));
  CHECK(device.finish() < device.cycle() / 2);
  CHECK(device.slept > 0);
}

TEST_CASE("without a fixed schedule the device stays awake") {
  Device device({}, 0);
  device.want(kind_prefix(pack(), kTitleKind));
  device.finish();
  CHECK(device.slept == 0);
}

TEST_CASE("a server that comes back with another schedule is noticed") {
  for (const ScheduleOptions& other : {fixed(Order::reverse), ScheduleOptions{}}) {
    Device device(fixed(), 0);
    device.want(kind_prefix(pack(), kTitleKind));
    device.finish();

    Schedule restarted(pack(), other);
    restarted.subscribe(kind_prefix(pack(), kTitleKind));
    device.doze.set_wanted(kind_prefix(pack(), kTitleKind), true);
    restarted.write(restarted.next(restarted.next_due()).value(), device.message);
    device.doze.hear(device.message, device.now);
    CHECK(device.doze.wake_at(device.now) <= device.now);
  }
}

TEST_CASE("dozing takes its memory from the budget, and gives it back") {
  Budget budget(1 << 20);
  {
    const Doze doze(budget, 0);
    CHECK(budget.used() == 64 << 10);
  }
  CHECK(budget.used() == 0);
}

}  // namespace
}  // namespace fragcast
