#pragma once

#include <cstdint>

#include "fragmenter/plan/workload.h"
#include "server/schedule/order.h"

namespace fragcast {

enum class Repetition {
  flat,  ///< Each frame comes once a cycle.
  hot,   ///< What the workload wants most comes more often.
};

struct ScheduleOptions {
  Order order = Order::preorder;
  std::uint64_t seed = 1;

  /// Seconds from a subscription's last frame until its frames are sent again, for clients that wait for the
  /// next cycle instead of asking again. An unsubscription must have time to arrive, also over a slow link.
  double rest = 2;
  /// Seconds that a subscription to a whole kind waits for more of its burst.
  double gather = 0.003;

  Repetition repetition = Repetition::flat;
  /// How many times longer than a flat cycle a hot one may be.
  double cold_wait = 2;
  /// What decides the hot data. If empty, the pack's own workload does.
  Workload workload;

  /// Every frame keeps its air time, subscribed or not, and the stream announces it. Nothing rests or
  /// gathers, and a random order is the same in every cycle.
  bool is_fixed = false;
  /// Bytes a second.
  std::uint64_t rate = std::uint64_t{10} << 20;
};

}  // namespace fragcast
