#include "tools/lab/simulator.h"

#include <random>
#include <string>

#include "common/error.h"

namespace fragcast {

void simulate(const Pack& pack, const Channel& channel, Session& session) {
  const std::size_t patience = 10'000 + 4 * pack.frame_count();
  Schedule schedule(pack, channel.schedule);
  schedule.start_at(channel.join);
  std::mt19937_64 random(channel.schedule.seed);
  const auto happens = [&](double probability) {
    return static_cast<double>(random() >> 11U) * 0x1p-53 < probability;
  };

  std::string message;
  for (std::size_t useless = 0; !session.is_finished();) {
    session.update_subscriptions([&](std::string_view prefix, bool subscribe) {
      subscribe ? schedule.subscribe(prefix) : schedule.unsubscribe(prefix);
    });
    const std::optional<Airing> airing = schedule.next();
    if (!airing || ++useless > patience)
      throw Error(Failure::incomplete, "the answer is incomplete: no frame that it needs gets through");
    if (happens(channel.loss)) continue;
    schedule.write(*airing, message);
    if (session.receive(message)) {
      useless = 0;
    } else {
      static_cast<void>(pack.frame(airing->number));  // damage in the pack never heals
    }
    if (happens(channel.duplicate)) session.receive(message);
  }
}

}  // namespace fragcast
