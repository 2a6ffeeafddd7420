#pragma once

#include <cstdint>
#include <vector>

#include "server/schedule/carousel.h"
#include "server/schedule/fixed_cycle.h"
#include "server/schedule/scheduler.h"
#include "server/schedule/subscriptions.h"

namespace fragcast {

/// The schedule of a radio channel: every frame keeps its air time, whoever listens and however slowly. A
/// frame is given when its air time is over, if anyone had subscribed when it began.
class FixedScheduler final : public Scheduler {
 public:
  FixedScheduler(Pack source, const ScheduleOptions& options);

  [[nodiscard]] bool is_fixed() const override { return true; }
  [[nodiscard]] std::uint64_t cycle_size() const override { return cycle_.size(); }
  [[nodiscard]] double cycle_seconds() const override { return static_cast<double>(cycle_.size()) / rate_; }

  void subscribe(PeerId peer, std::string_view prefix, double now) override;
  void unsubscribe(PeerId peer, std::string_view prefix, double now) override;
  void leave(PeerId peer) override;

  bool next(double now, Sending& sending) override;
  [[nodiscard]] double next_due() override;

 private:
  void count_listeners(std::string_view prefix, int change);
  [[nodiscard]] std::uint64_t air_at(double now) const;
  [[nodiscard]] std::uint64_t air_of(std::uint64_t cycle, std::uint32_t slot) const;
  void pass_time(double now);

  double rate_;
  FixedCycle cycle_;
  Carousel carousel_;  ///< A frame is due while it has listeners.
  Subscriptions subscriptions_;
  std::vector<std::uint8_t> listeners_;  ///< By frame: the distinct prefixes that cover it.
};

}  // namespace fragcast
