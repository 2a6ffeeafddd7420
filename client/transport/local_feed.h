#pragma once

#include "client/session/session.h"
#include "common/format/pack.h"

namespace fragcast {

/// Runs a session to its end on a pack that is at hand, reading only the frames that it asks for, each when
/// its turn has come. A damaged frame throws Failure::input.
void feed_from(const Pack& pack, Session& session);

}  // namespace fragcast
