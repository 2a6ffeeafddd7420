#include "tools/cli/schedule_options.h"

#include "common/error.h"

namespace fragcast::cli {

void add_schedule_options(Options& options, ScheduleOptions& schedule) {
  options.group("Schedule");
  options.size("rate", schedule.rate, "bytes a second on air");
  options.choice("order", schedule.order, {"preorder", "bottom-up", "reverse", "random"},
                 "the order of the frames in a cycle");
  options.count("seed", schedule.seed, "the same seed gives the same random order");
  options.choice("schedule", schedule.repetition, {"flat", "hot"},
                 "send each frame once a cycle, or repeat what the workload wants most");
  options.real("cold-wait", "FACTOR", schedule.cold_wait, 1, 100,
               "how many times longer than a flat cycle a hot one may be");
  options.flag("fixed", schedule.is_fixed,
               "keep every frame's air time, subscribed or not, and announce it so that clients can --doze");
}

void check_schedule_options(const Options& options, const ScheduleOptions& schedule) {
  if (schedule.rate == 0) throw Error(Failure::usage, "--rate must be more than 0");
  if (options.given("cold-wait") && schedule.repetition != Repetition::hot) {
    throw Error(Failure::usage, "--cold-wait needs --schedule hot");
  }
}

}  // namespace fragcast::cli
