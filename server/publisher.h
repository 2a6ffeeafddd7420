#pragma once

#include "server/net/service.h"
#include "server/reload/input.h"
#include "server/schedule/options.h"

namespace fragcast {

struct PublisherOptions {
  Input input;
  ScheduleOptions schedule;
  /// The most seconds for which a version that is being read stays on air after the next one came.
  double grace = 600;
  /// Follow changes to the input. SIGHUP reloads it either way.
  bool watch = true;
};

/// Broadcasts the input until SIGINT or SIGTERM. Throws if it cannot bind, or load the input the first time.
void run_publisher(const PublisherOptions& options, const ServiceOptions& service);

}  // namespace fragcast
