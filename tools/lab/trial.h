#pragma once

#include <cstdint>

#include "client/output/printer.h"
#include "tools/lab/simulator.h"

namespace fragcast {

/// What one answer cost.
struct TrialCost {
  SessionStats stats;
  Measures measures;
};

/// Simulates a client as `fragcast-client` would set it up for that cap, and gives `write` what it prints.
/// Throws what simulate() throws.
TrialCost run_trial(const Pack& pack, const Channel& channel, xpath::Query query, std::uint64_t cap,
                    Format format, Output::Write write);

}  // namespace fragcast
