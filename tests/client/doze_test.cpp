#include "client/session/doze.h"

#include <doctest/doctest.h>

#include <map>
#include <set>

#include "server/schedule/scheduler.h"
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

/// A scheduler with one peer.
struct Air {
  struct Airing {
    std::string message;
    std::uint64_t start = 0;  ///< On a fixed schedule, in bytes of air.
    double end = 0;
  };

  explicit Air(const ScheduleOptions& options) : scheduler(make_scheduler(pack(), options)) {}

  void change(std::string_view prefix, bool subscribe, double now = 0) const {
    subscribe ? scheduler->subscribe(PeerId{}, prefix, now) : scheduler->unsubscribe(PeerId{}, prefix, now);
  }

  /// The next frame, however long after `now` it is due.
  [[nodiscard]] Airing next(double now) const {
    Sending sending;
    while (!scheduler->next(now, sending)) now = std::max(now + 1e-9, scheduler->next_due());
    const Stamp stamp = sending.recipients.at(0).first;
    Airing airing{std::string(sending.frame), stamp.cycle * scheduler->cycle_size() + stamp.slot, now};
    append_stamp(airing.message, stamp);
    return airing;
  }

  std::unique_ptr<Scheduler> scheduler;
};

/// Wants the frames of some prefixes, each prefix until it has them all, and sleeps whenever it may.
struct Device {
  Device(const ScheduleOptions& options, double join) : air(options), now(join) {}

  void want(const std::string& prefix) {
    const Pack::Range range = pack().matching(prefix);
    for (std::size_t number = range.begin; number < range.end; ++number) missing[prefix].insert(number);
    doze.set_wanted(prefix, true);
    change(prefix, true);
  }

  void change(std::string_view prefix, bool subscribe) const { air.change(prefix, subscribe, now); }

  void step() {
    doze.update_subscriptions([&](std::string_view prefix, bool subscribe) { change(prefix, subscribe); });
    const double wake = std::max(now, doze.wake_at(now));
    slept += wake - now;
    Air::Airing airing;
    do {
      airing = air.next(now);
      now = airing.end;
    } while (static_cast<double>(airing.start) / kRate < wake - 1e-9 && air.scheduler->is_fixed());
    doze.hear(airing.message, now);
    const Pack::Range heard = pack().matching(airing.message.substr(0, Topic::kSize));
    for (auto& [prefix, numbers] : missing) {
      if (heard.begin == heard.end || numbers.erase(heard.begin) == 0 || !numbers.empty()) continue;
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

  [[nodiscard]] double cycle() const { return static_cast<double>(air.scheduler->cycle_size()) / kRate; }

  Air air;
  Budget budget{256 << 10};
  Doze doze{budget, 0};
  std::map<std::string, std::set<std::size_t>> missing;
  double now;
  double slept = 0;
};

TEST_CASE("on a fixed schedule a frame's air time does not depend on the subscriptions") {
  const Air all(fixed());
  const Air few(fixed());
  all.change("", true);
  few.change(kind_prefix(pack(), kTitleKind), true);
  Air::Airing any;
  Air::Airing wanted;
  for (int count = 0; count < 100; ++count) {
    wanted = few.next(wanted.end);
    while (any.start < wanted.start) any = all.next(any.end);
    CHECK((any.message == wanted.message));
    CHECK(any.end == doctest::Approx(wanted.end));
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

TEST_CASE("a device that wants a node of the directory sleeps until it comes") {
  Device device(fixed(), 3);
  device.want(pack().topic(pack().frames_of(Family::nodes, kDescriptionKind).begin).prefix());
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

    const Air restarted(other);
    restarted.change(kind_prefix(pack(), kTitleKind), true);
    device.doze.set_wanted(kind_prefix(pack(), kTitleKind), true);
    device.doze.hear(restarted.next(0).message, device.now);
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
