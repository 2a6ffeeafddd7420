#pragma once

#include <cstdint>
#include <memory>
#include <string_view>
#include <utility>
#include <vector>

#include "common/clock.h"
#include "common/format/pack.h"
#include "server/schedule/heat.h"
#include "server/schedule/options.h"
#include "server/schedule/peer.h"

namespace fragcast {

/// One frame's time on the air.
struct Sending {
  std::string_view frame;  ///< Without a stamp. Valid while the scheduler is.
  std::vector<std::pair<Stamp, PeerId>> recipients;
};

/// Decides which frame of one version goes on air next, and to whom. The head is not its concern. Touches no
/// socket and no clock; `now` is in seconds since the version went on air. For one thread.
class Scheduler {
 public:
  Scheduler(const Scheduler&) = delete;
  Scheduler& operator=(const Scheduler&) = delete;
  virtual ~Scheduler() = default;

  [[nodiscard]] const Pack& pack() const { return pack_; }
  [[nodiscard]] const Heat& heat() const { return heat_; }
  /// A fixed schedule keeps the pace itself.
  [[nodiscard]] virtual bool is_fixed() const = 0;
  /// The air time, in bytes, of a cycle with everything subscribed; of the data alone unless it is fixed.
  [[nodiscard]] virtual std::uint64_t cycle_size() const = 0;
  /// How long the latest cycle of subscribed frames took.
  [[nodiscard]] virtual double cycle_seconds() const = 0;

  /// Takes any bytes. A peer's subscriptions are a set: a second one to the same prefix renews the first, and
  /// one unsubscription ends both.
  virtual void subscribe(PeerId peer, std::string_view prefix, double now) = 0;
  virtual void unsubscribe(PeerId peer, std::string_view prefix, double now) = 0;
  /// Ends all subscriptions of the peer, and forgets it.
  virtual void leave(PeerId peer) = 0;
  /// A peer is free until it is said not to be.
  virtual void set_room(PeerId /*peer*/, Room /*room*/) {}

  /// Lets the first reader of whole kinds start at a point of the cycle, from 0 up to 1. A fixed schedule is
  /// joined by the choice of `now`.
  virtual void start_at(double /*fraction*/) {}

  /// False if no frame is due.
  virtual bool next(double now, Sending& sending) = 0;
  /// After next() gave nothing: when to call it again if nothing else changes, or kNever.
  [[nodiscard]] virtual double next_due() = 0;

 protected:
  Scheduler(Pack pack, const ScheduleOptions& options);

 private:
  Pack pack_;
  Heat heat_;
};

/// Repetition::hot without any workload throws Failure::usage.
std::unique_ptr<Scheduler> make_scheduler(Pack pack, const ScheduleOptions& options = {});

}  // namespace fragcast
