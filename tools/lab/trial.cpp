#include "tools/lab/trial.h"

#include <utility>

#include "client/transport/subscriber.h"

namespace fragcast {

TrialCost run_trial(const Pack& pack, const Channel& channel, xpath::Query query, std::uint64_t cap,
                    Format format, Output::Write write) {
  Request request{.queue_frames = queue_frames_for(cap)};
  request.queries.push_back(std::move(query));
  Budget budget(cap);
  Printer printer({format}, std::move(write), budget);
  Session session(std::move(request), budget, printer);
  Meter meter(budget);
  simulate(pack, channel, session, budget, meter);
  printer.flush();
  return {session.stats(), meter.measures()};
}

}  // namespace fragcast
