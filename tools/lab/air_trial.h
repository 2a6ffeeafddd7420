#pragma once

#include "client/doze.h"
#include "client/session.h"
#include "server/schedule.h"

namespace fragcast {

/// What a device paid for one answer, in seconds.
struct AirCost {
  double response = 0;
  double awake = 0;
};

/// Runs a session to its end on a fixed schedule, in virtual time and without loss, from `join` seconds after
/// cycle 0 began. With a Doze it sleeps whenever that allows more than `least_sleep` seconds. The schedule
/// must have no subscriptions and be no further than `join`; it is left so for the time of the answer's end.
AirCost run_on_air(Schedule& schedule, Session& session, double join, Doze* doze = nullptr,
                   double least_sleep = 0);

}  // namespace fragcast
