#pragma once

#include <cstddef>
#include <functional>

#include "client/memory/budget.h"
#include "client/output/results.h"
#include "client/session/core.h"
#include "client/transport/connection.h"

namespace fragcast {

struct SubscriberOptions : CoreOptions {
  Source source;
  /// Asked a few times a second, and when a signal interrupts the wait.
  std::function<bool()> is_cancelled;
  /// Called a few times a second.
  std::function<void(const SessionStats&)> progress;
};

/// What Request::queue_frames must be for a session that run_subscriber() runs under this cap.
std::size_t queue_frames_for(std::size_t cap);

/// Feeds the session from a broadcast until it is finished, through restarts of the server and dead
/// connections. `budget` and `sink` are the session's. Returns false if it was cancelled. Throws
/// Failure::incomplete at the timeout, Failure::usage for a bad endpoint, and whatever the session throws.
bool run_subscriber(Session& session, Budget& budget, ResultSink& sink, const SubscriberOptions& options);

}  // namespace fragcast
