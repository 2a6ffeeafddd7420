#include "tools/lab/simulator.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <set>
#include <thread>

#include "tests/support/broadcast.h"
#include "tests/support/sample_pack.h"
#include "tools/lab/reframe.h"
#include "tools/lab/trial.h"

namespace fragcast {
namespace {

const std::string kTitles = "//programme/title";

const Pack& pack() {
  static const Pack kPack = sample_pack(1, {{9, kTitles}, {1, "//desc"}});
  return kPack;
}

struct Trial {
  std::string output;
  SessionStats stats;
  Measures measures;
};

Trial run(const Channel& channel, const std::string& query = kTitles, const Pack& on_air = pack()) {
  Trial trial;
  Budget budget(1 << 20);
  Printer printer(
      {}, [&](std::string_view text) { trial.output += text; }, budget);
  Session session(request_for({query}), budget, printer);
  Meter meter(budget);
  simulate(on_air, channel, session, budget, meter);
  trial.stats = session.stats();
  trial.measures = meter.measures();
  return trial;
}

/// The numbers of the frames that arrive of `count` sent.
std::vector<std::size_t> arrivals(const Channel& channel, std::size_t count) {
  Faults faults(channel);
  std::vector<std::size_t> numbers;
  for (std::size_t number = 0; number < count; ++number) {
    faults.send(std::to_string(number));
    while (const auto message = faults.receive(number + 1 == count)) numbers.push_back(std::stoul(*message));
  }
  return numbers;
}

TEST_CASE("bursts have the asked length, and leave the share of lost frames as it is") {
  constexpr std::size_t kSent = 200'000;
  for (const auto& [burst, mean_run] : {std::pair{1.0, 1.25}, {20.0, 20.0}}) {
    const std::vector<std::size_t> numbers = arrivals({.loss = 0.2, .burst = burst}, kSent);
    double runs = 0;
    for (std::size_t at = 1; at < numbers.size(); ++at) runs += numbers[at] > numbers[at - 1] + 1 ? 1 : 0;
    const auto lost = static_cast<double>(kSent - numbers.size());
    CHECK(std::abs(lost / kSent - 0.2) < 0.02);
    CHECK(std::abs(lost / runs / mean_run - 1) < 0.1);
  }
}

TEST_CASE("jitter reorders within its bound, and loses nothing") {
  const std::vector<std::size_t> numbers = arrivals({.jitter = 7}, 5000);
  CHECK(!std::ranges::is_sorted(numbers));
  std::size_t latest = 0;
  for (const std::size_t number : numbers) {
    latest = std::max(latest, number);
    REQUIRE(latest - number <= 7);
  }
  CHECK(std::set(numbers.begin(), numbers.end()).size() == 5000);
}

TEST_CASE("no channel changes the answer") {
  const std::string expected = run({}).output;
  REQUIRE(!expected.empty());
  const Pack fragments = with_single_fragments(pack());
  for (const Pack* on_air : {&pack(), &fragments}) {
    for (const Order order : {Order::preorder, Order::bottom_up, Order::reverse, Order::random}) {
      for (int mode = 0; mode < 4; ++mode) {
        CAPTURE(mode);
        Channel channel{{.order = order, .is_fixed = mode >= 2, .rate = 100'000}, 0.4, 0.1, 0.1, 4, 0.1, 5};
        channel.is_unfiltered = mode == 1;
        channel.dozes = mode == 3;
        const Trial trial = run(channel, kTitles, *on_air);
        CHECK(trial.output == expected);
        CHECK(trial.stats.damaged_frames > 0);
      }
    }
  }
}

TEST_CASE("a seed gives the same run again, and another seed another") {
  Channel channel{{.order = Order::random, .seed = 5}, 0.5, 0.2, 0.1, 3, 0.1, 9};
  const auto costs = [&] {
    const Trial trial = run(channel);
    return std::tuple(trial.stats.bytes_received, trial.stats.peak_memory, trial.measures.response,
                      trial.measures.first_result, trial.measures.working_memory);
  };
  const auto first = costs();
  CHECK((costs() == first));
  ++channel.schedule.seed;
  CHECK((costs() != first));
}

TEST_CASE("a channel that lets nothing through is an incomplete answer") {
  for (const Channel& channel :
       {Channel{.loss = 1}, Channel{.corruption = 1}, Channel{.loss = 1, .is_unfiltered = true},
        Channel{.schedule = {.is_fixed = true}, .loss = 1, .dozes = true}}) {
    CHECK_THROWS_WITH(run(channel), "the answer is incomplete: no frame that it needs gets through");
  }
}

TEST_CASE("single fragments are a sound pack with a frame for each") {
  const Pack fragments = with_single_fragments(pack());
  fragments.verify();
  const std::vector<KindInfo> before = pack().read_manifest().kinds;
  const std::vector<KindInfo> after = fragments.read_manifest().kinds;
  REQUIRE(after.size() == before.size());
  for (std::size_t kind = 0; kind < before.size(); ++kind)
    CHECK(after[kind].frames == before[kind].fragments);
  CHECK(run({}, "/", fragments).output == run({}, "/").output);
  CHECK(workload_of(fragments).size() == 2);
}

TEST_CASE("values that go on across fragments survive being sent singly") {
  const std::string xml = "<a b=\"" + std::string(5000, 'x') + "\">" + std::string(9000, 'y') + "<c/></a>";
  const Pack fragments = with_single_fragments(pack_text(xml, {.max_fragment = 300}));
  CHECK(run({{Order::random}}, "/a", fragments).output == xml + '\n');
}

TEST_CASE("without a filter the client hears the whole cycle, however early it is done") {
  const std::string query = "//nothing";
  const Trial trial = run({.is_unfiltered = true}, query);
  const Pack::Range data = pack().matching("D");
  CHECK(trial.stats.frames_received > data.end - data.begin);
  CHECK(trial.stats.frames_received < 2 * (data.end - data.begin));
  CHECK(run({}, query).stats.frames_received < 20);
}

TEST_CASE("time is the air's: it halves at twice the rate, and depends on the point of joining") {
  const Measures slow = run({{.is_fixed = true, .rate = 100'000}}).measures;
  CHECK(slow.first_result.value() > 0);
  CHECK(slow.first_result < slow.last_result);
  CHECK(slow.last_result <= slow.response);
  CHECK(slow.awake == slow.response);
  CHECK(run({{.rate = 200'000}}).measures.response * 2 ==
        doctest::Approx(run({{.rate = 100'000}}).measures.response).scale(0).epsilon(0.05));
  CHECK(run({{.is_fixed = true, .rate = 100'000}, 0.5}).measures.first_result > slow.first_result);
  CHECK(!run({}, "//nothing").measures.first_result);
}

TEST_CASE("a link takes its round trips, its time for each byte, and its stalls") {
  const Measures far = run({.link = {.round_trip = 1}}).measures;
  CHECK(far.response == doctest::Approx(5).epsilon(0.02));
  const Measures slow = run({.link = {.speed = 20'000}}, "/").measures;
  CHECK(slow.response == doctest::Approx(static_cast<double>(slow.link_bytes) / 20'000).epsilon(0.05));
  const Measures stalling = run({.link = {.speed = 20'000, .stall = 0.5, .stall_every = 1}}, "/").measures;
  CHECK(stalling.response > 1.5 * slow.response);
  CHECK(stalling.link_bytes < slow.link_bytes / 10 * 11);
}

TEST_CASE("no link changes the answer, whatever is lost on it") {
  const std::string expected = run({}, "/").output;
  for (const bool is_strict : {false, true}) {
    const Channel channel{.schedule = {Order::random},
                          .loss = 0.1,
                          .corruption = 0.05,
                          .link = {.round_trip = 0.3, .speed = 50'000, .stall = 7},
                          .is_strict = is_strict};
    CHECK((run(channel, "/").output == expected));
  }
}

TEST_CASE("on a slow link, whole records of many kinds come about once at the smallest cap") {
  const Pack guide = pack_text(sample_guide(4 << 20));
  const std::uint64_t needed = ask(guide, {"//programme"}, {.cap = 16 << 20}).stats.bytes_received;
  for (const bool is_strict : {false, true}) {
    const Channel channel{.link = {.round_trip = 0.1, .speed = 250'000}, .is_strict = is_strict};
    const Measures cost =
        run_trial(guide, channel, xpath::parse("//programme"), 256 << 10, Format::xml, [](std::string_view) {
        }).measures;
    CHECK(cost.link_bytes < needed / 2 * 3);
    CHECK(cost.response < (is_strict ? 4 : 2.5) * (0.6 + static_cast<double>(needed) / 250'000));
  }
}

TEST_CASE("a hot schedule answers a hot query sooner, and a dozing client is mostly asleep") {
  Channel channel{{.is_fixed = true, .rate = 10'000}, 0.3};
  const Measures flat = run(channel).measures;
  channel.dozes = true;
  const Measures dozing = run(channel).measures;
  CHECK(dozing.awake < dozing.response / 4);
  channel.schedule.repetition = Repetition::hot;
  CHECK(run(channel).measures.response < flat.response);
}

TEST_CASE("the course of memory is short, in order, and reaches the peak") {
  const Pack fragments = with_single_fragments(pack());
  const Trial trial = run({{Order::reverse}}, kTitles, fragments);
  const std::vector<MemoryPoint>& course = trial.measures.course;
  CHECK(course.size() > Meter::kMostPoints / 4);
  CHECK(course.size() <= Meter::kMostPoints);
  CHECK(std::ranges::is_sorted(course, {}, &MemoryPoint::time));
  CHECK(std::ranges::max(course, {}, &MemoryPoint::bytes).bytes == trial.stats.peak_memory);
  CHECK(trial.measures.working_memory > run({}, kTitles, fragments).measures.working_memory);
  CHECK(trial.measures.cpu > 0);
}

TEST_CASE("time off the core is no CPU time") {
  CpuWatch watch;
  watch.start();
  std::this_thread::sleep_for(std::chrono::milliseconds(100));
  watch.stop();
  CHECK(watch.seconds() < 0.05);
}

}  // namespace
}  // namespace fragcast
