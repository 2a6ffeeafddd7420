#include "server/schedule/heat.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <array>

#include "common/error.h"
#include "server/schedule/scheduler.h"
#include "tests/support/sample_pack.h"

namespace fragcast {
namespace {

TEST_CASE("hot data repeats by the square root of its demand over its size") {
  const std::array sizes = {1.0, 100.0};
  const std::array demands = {QueryDemand{0b01, 4}, QueryDemand{0b10, 1}};
  const Heat heat = plan_heat(sizes, demands, 2);
  CHECK(heat.hot == 0b01);
  CHECK(heat.passes == 20);
  CHECK(heat.cold_wait == doctest::Approx(120.0 / 101));
  CHECK(heat.mean_wait == doctest::Approx(0.8 * 6 / 101 + 0.2 * 120 / 101));
}

TEST_CASE("the operator's bound limits the passes") {
  const std::array sizes = {10.0, 90.0};
  const std::array demands = {QueryDemand{0b01, 1000}, QueryDemand{0b10, 1}};
  CHECK(plan_heat(sizes, demands, 1.55).passes == 6);
  CHECK(plan_heat(sizes, demands, 1).passes == 1);
}

TEST_CASE("a kind is not hot for a query that waits for a large one anyway") {
  const std::array sizes = {1.0, 1.0, 100.0};
  const std::array demands = {QueryDemand{0b101, 5}, QueryDemand{0b010, 5}};
  CHECK(plan_heat(sizes, demands, 2).hot == 0b010);
  CHECK(plan_heat(sizes, std::span(demands).first(1), 2).passes == 1);
}

TEST_CASE("a hot cycle has the workload's kinds in every pass, the others once, and each pass in preorder") {
  const Pack pack = sample_pack(1, {{9, "/tv/programme/title"}, {1, "/tv/programme/desc"}});
  const auto scheduler = make_scheduler(pack, {.repetition = Repetition::hot});
  const Heat& heat = scheduler->heat();
  REQUIRE(heat.passes > 2);
  CHECK(scheduler->cycle_size() <= 2 * make_scheduler(pack)->cycle_size());

  std::vector<std::uint32_t> times(pack.frame_count());
  std::uint32_t passes = 1;
  Label previous;
  Label begin;
  Label end;
  for (const std::uint32_t number : repeat_hot(pack, order_data(pack, Order::preorder, 1), heat)) {
    ++times[number];
    pack.frame(number).read_range(begin, end);
    if (begin < previous) ++passes;
    previous = begin;
  }
  CHECK(passes == heat.passes);
  for (const auto& [kind, expected] : {std::pair{kTitleKind, heat.passes}, std::pair{kDescriptionKind, 1U}}) {
    const Pack::Range range = pack.frames_of(Family::data, kind);
    for (std::size_t number = range.begin; number < range.end; ++number) CHECK(times[number] == expected);
  }
}

TEST_CASE("the directory of a hot kind comes in every pass, so that a lookup waits for no cycle") {
  const Pack pack = sample_pack(1, {{1, "/tv/programme[title = 'Salma']/title"}});
  const Heat heat = plan_heat(pack, {}, 4);
  REQUIRE(heat.passes > 1);
  REQUIRE(heat.hot_indexes.any());
  const Sequence passes = repeat_hot(pack, order_directory(pack), heat);
  const auto times = [&](Family family, Kind kind) {
    return std::ranges::count(passes, pack.frames_of(family, kind).begin);
  };
  CHECK(times(Family::nodes, kTitleKind) == heat.passes);
  CHECK(times(Family::nodes, kDescriptionKind) == 1);
  for (Kind index = 0;
       pack.frames_of(Family::buckets, index).begin < pack.frames_of(Family::buckets, index).end; ++index) {
    for (const Family family : {Family::buckets, Family::bucket_nodes})
      CHECK(times(family, index) == (heat.hot_indexes[index] ? heat.passes : 1));
  }
}

TEST_CASE("a hot schedule needs a workload, from the pack or the options") {
  const Pack pack = sample_pack();
  CHECK_THROWS_AS(make_scheduler(pack, {.repetition = Repetition::hot}), Error);
  CHECK(make_scheduler(pack, {.repetition = Repetition::hot, .workload = {{1, "//title"}}})
            ->heat()
            .hot[kTitleKind]);
}

}  // namespace
}  // namespace fragcast
