#include "common/merge_order.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <random>

namespace fragcast {
namespace {

struct Run {
  std::vector<Label> labels;
  std::size_t at = 0;

  [[nodiscard]] bool is_finished() const { return at == labels.size(); }
  [[nodiscard]] LabelView key() const { return is_finished() ? LabelView::end_of_all() : labels[at].view(); }
};

/// So few positions that labels often contain and equal each other.
std::vector<Run> random_runs(std::mt19937& random) {
  std::vector<Run> runs(1 + random() % 9);
  for (Run& run : runs) {
    run.labels.resize(random() % 40);
    for (Label& label : run.labels) {
      for (std::size_t depth = 1 + random() % 5; depth > 0; --depth) label.push(1 + random() % 3);
    }
    std::sort(run.labels.begin(), run.labels.end());
  }
  return runs;
}

TEST_CASE("runs merge as a sort would have them, and each gap tells the shared depth") {
  for (unsigned seed = 0; seed < 300; ++seed) {
    std::mt19937 random(seed);
    std::vector<Run> runs = random_runs(random);
    std::vector<Label> sorted;
    MergeOrder<Run> order(std::pmr::get_default_resource());
    for (Run& run : runs) {
      sorted.insert(sorted.end(), run.labels.begin(), run.labels.end());
      order.add(run);
    }
    std::sort(sorted.begin(), sorted.end());
    order.sort();

    for (const LabelView label : sorted) {
      Run& run = order.first();
      REQUIRE(run.key() == label);
      const auto is_here = [&](const Run& each) { return each.key() == label; };
      CHECK(order.is_tied() == (std::count_if(runs.begin(), runs.end(), is_here) > 1));
      ++run.at;
      if (const auto way = random() % 8; way == 0) {
        order.sort();
      } else if (way == 1) {
        order.sink_first();
      } else if (way == 2) {
        order.sort(run);
      } else {
        const Gap gap = order.advance(run.key(), Gap::between(label, run.key()));
        CHECK(std::min(gap.shared(), label.depth()) == label.shared_depth(order.first().key()));
      }
      CHECK(order.is_sound());
    }
    order.sort();
    CHECK(order.empty());
  }
}

}  // namespace
}  // namespace fragcast
