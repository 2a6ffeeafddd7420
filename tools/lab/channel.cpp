#include "tools/lab/channel.h"

#include <algorithm>

namespace fragcast {

// Gilbert's model of two states. Where the two probabilities are equal, losses are independent.
Link::Link(const Channel& channel)
    : channel_(channel),
      random_(channel.schedule.seed),
      loss_after_loss_(std::max(channel.loss, 1 - 1 / channel.burst)),
      loss_after_arrival_(channel.loss < 1 ? channel.loss * (1 - loss_after_loss_) / (1 - channel.loss) : 1),
      is_losing_(happens(channel.loss)) {}

// The standard's distributions differ between libraries, and a seed must mean the same everywhere.
bool Link::happens(double probability) {
  return probability > 0 && static_cast<double>(random_() >> 11U) * 0x1p-53 < probability;
}

void Link::send(const Airing& airing) {
  ++sent_;
  is_losing_ = happens(is_losing_ ? loss_after_loss_ : loss_after_arrival_);
  if (is_losing_) return;
  for (int copies = happens(channel_.duplicate) ? 2 : 1; copies > 0; --copies) {
    const std::uint64_t delay = channel_.jitter == 0 ? 0 : random_() % (channel_.jitter + 1);
    delayed_.push({sent_ + delay, sent_, airing});
  }
}

std::optional<Airing> Link::receive(bool or_is_on_its_way) {
  if (delayed_.empty() || (delayed_.top().due > sent_ && !or_is_on_its_way)) return std::nullopt;
  const Airing airing = delayed_.top().airing;
  delayed_.pop();
  return airing;
}

void Link::corrupt(std::string& message) {
  if (!happens(channel_.corruption)) return;
  const std::uint64_t bit = random_() % (8 * message.size());
  message[bit / 8] = static_cast<char>(static_cast<unsigned char>(message[bit / 8]) ^ (1U << (bit % 8)));
}

}  // namespace fragcast
