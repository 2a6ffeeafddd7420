#include "tools/lab/channel.h"

#include <algorithm>
#include <utility>

namespace fragcast {

// Gilbert's model of two states. Where the two probabilities are equal, losses are independent.
Faults::Faults(const Channel& channel)
    : channel_(channel),
      random_(channel.schedule.seed),
      loss_after_loss_(std::max(channel.loss, 1 - 1 / channel.burst)),
      loss_after_arrival_(channel.loss < 1 ? channel.loss * (1 - loss_after_loss_) / (1 - channel.loss) : 1),
      is_losing_(happens(channel.loss)) {}

// The standard's distributions differ between libraries, and a seed must mean the same everywhere.
bool Faults::happens(double probability) {
  return probability > 0 && static_cast<double>(random_() >> 11U) * 0x1p-53 < probability;
}

void Faults::send(std::string message) {
  ++sent_;
  is_losing_ = happens(is_losing_ ? loss_after_loss_ : loss_after_arrival_);
  if (is_losing_) return;
  const auto due = [&] { return sent_ + (channel_.jitter == 0 ? 0 : random_() % (channel_.jitter + 1)); };
  if (happens(channel_.duplicate)) delayed_.emplace(due(), message);
  delayed_.emplace(due(), std::move(message));
}

std::optional<std::string> Faults::receive(bool or_is_on_its_way) {
  if (delayed_.empty() || (delayed_.begin()->first > sent_ && !or_is_on_its_way)) return std::nullopt;
  return std::move(delayed_.extract(delayed_.begin()).mapped());
}

bool Faults::corrupt(std::string& message) {
  if (!happens(channel_.corruption)) return false;
  const std::uint64_t bit = random_() % (8 * message.size());
  message[bit / 8] = static_cast<char>(static_cast<unsigned char>(message[bit / 8]) ^ (1U << (bit % 8)));
  return true;
}

}  // namespace fragcast
