#include "server/schedule/scheduler.h"

#include "server/schedule/fair_scheduler.h"
#include "server/schedule/fixed_scheduler.h"

namespace fragcast {

Scheduler::Scheduler(Pack pack, const ScheduleOptions& options) : pack_(std::move(pack)) {
  if (options.repetition == Repetition::hot) heat_ = plan_heat(pack_, options.workload, options.cold_wait);
}

std::unique_ptr<Scheduler> make_scheduler(Pack pack, const ScheduleOptions& options) {
  if (options.is_fixed) return std::make_unique<FixedScheduler>(std::move(pack), options);
  return std::make_unique<FairScheduler>(std::move(pack), options);
}

}  // namespace fragcast
