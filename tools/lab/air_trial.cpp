#include "tools/lab/air_trial.h"

#include <set>
#include <string>

#include "common/error.h"

namespace fragcast {

AirCost run_on_air(Schedule& schedule, Session& session, double join, Doze* doze, double least_sleep) {
  double now = join;
  double slept = 0;
  std::set<std::string, std::less<>> prefixes;
  const auto change = [&](std::string_view prefix, bool subscribe) {
    if (subscribe) {
      schedule.subscribe(*prefixes.emplace(prefix).first, now);
    } else {
      schedule.unsubscribe(prefix);
      prefixes.erase(std::string(prefix));
    }
  };
  const auto disconnect = [&] {
    for (const std::string& prefix : prefixes) schedule.unsubscribe(prefix);
    prefixes.clear();
    session.forget_subscriptions();
    if (doze != nullptr) doze->forget_subscriptions();
  };

  for (std::string message; !session.is_finished();) {
    session.update_subscriptions([&](std::string_view prefix, bool subscribe) {
      change(prefix, subscribe);
      if (doze != nullptr) doze->set_wanted(prefix, subscribe);
    });
    if (doze != nullptr) {
      doze->update_subscriptions(change);
      if (const double wake = doze->wake_at(now); wake > now + least_sleep) {
        disconnect();
        slept += wake - now;
        now = wake;
        continue;
      }
    }
    now = schedule.next_due();
    const std::optional<Airing> airing = now == kNever ? std::nullopt : schedule.next(now);
    if (!airing) throw Error(Failure::incomplete, "the answer is incomplete: what it needs is not on air");
    schedule.write(*airing, message);
    if (doze != nullptr) doze->hear(message, now);
    session.receive(message);
  }
  disconnect();
  return {now - join, now - join - slept};
}

}  // namespace fragcast
