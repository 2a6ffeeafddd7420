#pragma once

#include "client/session/session.h"
#include "common/format/pack.h"
#include "tools/lab/channel.h"
#include "tools/lab/meter.h"

namespace fragcast {

/// Runs the real server against the real client, in virtual time, until the session is finished. `budget` is
/// the session's. Throws Failure::incomplete if next to nothing gets through, Failure::input if the pack is
/// damaged, and whatever the session throws; the meter then has the cost so far.
void simulate(const Pack& pack, const Channel& channel, Session& session, Budget& budget, Meter& meter);

}  // namespace fragcast
