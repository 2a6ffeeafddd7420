#pragma once

#include "tools/cli/options.h"
#include "tools/lab/channel.h"
#include "tools/lab/reframe.h"

namespace fragcast::cli {

/// Lists the options of a simulated schedule and channel.
void add_channel_options(Options& options, Channel& channel, Unit& unit);

/// Call after parsing. Throws Failure::usage for values that make no sense.
void check_channel_options(const Options& options, const Channel& channel);

}  // namespace fragcast::cli
