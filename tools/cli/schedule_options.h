#pragma once

#include "server/schedule/options.h"
#include "tools/cli/options.h"

namespace fragcast::cli {

/// Lists the options that say how a pack goes on air, bound to `schedule`.
void add_schedule_options(Options& options, ScheduleOptions& schedule);

/// Call after parsing. Throws Failure::usage for values that make no sense.
void check_schedule_options(const Options& options, const ScheduleOptions& schedule);

}  // namespace fragcast::cli
