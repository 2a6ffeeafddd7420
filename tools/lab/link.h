#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <utility>

#include "common/clock.h"

namespace fragcast {

/// A link like a phone's. As it is constructed, it takes no time.
struct LinkOptions {
  double round_trip = 0;
  std::uint64_t speed = 0;  ///< Bytes a second, each way. Zero for no limit.
  /// The radio is silent for the last `stall` seconds of every `stall_every`.
  double stall = 0;
  double stall_every = 10;
  /// Bytes that wait for the link before it pushes back.
  std::uint64_t queue = std::uint64_t{32} << 10;
};

/// One direction of a link, which keeps the order and loses nothing. Time is in seconds since the link was
/// first used.
template <typename Payload>
class Link {
 public:
  /// `buffer` is what the sender holds beside the link's queue.
  explicit Link(const LinkOptions& options, std::size_t buffer = 0)
      : options_(options), most_waiting_(options.queue + buffer) {}

  /// The first time from then on at which the radio is on.
  [[nodiscard]] double after_stall(double time) const {
    const double phase = std::fmod(time, options_.stall_every);
    return phase > options_.stall_every - options_.stall ? time - phase + options_.stall_every : time;
  }

  void send(Payload payload, std::size_t size, double now) {
    free_at_ = after_stall(std::max(free_at_, now));
    if (options_.speed > 0) free_at_ += static_cast<double>(size) / static_cast<double>(options_.speed);
    on_the_way_.emplace_back(free_at_ + options_.round_trip / 2, std::move(payload));
    waiting_.emplace_back(free_at_, size);
    for (waiting_bytes_ += size; waiting_bytes_ > most_waiting_ && waiting_.size() > 1;
         waiting_.pop_front()) {
      room_at_ = waiting_.front().first;
      waiting_bytes_ -= waiting_.front().second;
    }
  }
  /// Until then the queue is full.
  [[nodiscard]] double room_at() const { return room_at_; }

  [[nodiscard]] double next_arrival() const {
    return on_the_way_.empty() ? kNever : on_the_way_.front().first;
  }
  /// The next to arrive. There must be one.
  Payload take() {
    Payload payload = std::move(on_the_way_.front().second);
    on_the_way_.pop_front();
    return payload;
  }

 private:
  LinkOptions options_;
  std::size_t most_waiting_;
  std::deque<std::pair<double, Payload>> on_the_way_;   // with the time of arrival
  std::deque<std::pair<double, std::size_t>> waiting_;  // the latest that fit the queue: when each leaves it
  std::size_t waiting_bytes_ = 0;
  double free_at_ = 0;
  double room_at_ = 0;
};

}  // namespace fragcast
