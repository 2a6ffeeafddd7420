#pragma once

#include <cstdint>

#include "client/session.h"
#include "common/pack.h"
#include "server/schedule.h"

namespace fragcast {

/// What lies between a simulated server and its client.
struct Channel {
  ScheduleOptions schedule;
  double join = 0;  ///< Where in the cycle the client starts, from 0 up to 1.
  double loss = 0;
  double duplicate = 0;
};

/// Runs the real schedule against the real session until that is finished. The schedule's seed decides all
/// that is random. Throws Failure::incomplete if next to nothing gets through.
void simulate(const Pack& pack, const Channel& channel, Session& session);

}  // namespace fragcast
