#include "server/schedule/fixed_scheduler.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fragcast {
namespace {

/// Seconds by which the schedule may fall behind and still catch up.
constexpr double kMostLateness = 1;

Sequence sequence_of(const Pack& pack, const ScheduleOptions& options, const Heat& heat) {
  Sequence all = order_directory(pack);
  const Sequence data = order_data(pack, options.order, options.seed);
  all.insert(all.end(), data.begin(), data.end());
  return repeat_hot(pack, all, heat);
}

}  // namespace

FixedScheduler::FixedScheduler(Pack source, const ScheduleOptions& options)
    : Scheduler(std::move(source), options),
      rate_(static_cast<double>(options.rate)),
      cycle_(pack(), sequence_of(pack(), options, heat()), options.rate),
      carousel_(cycle_.sequence()),
      listeners_(cycle_.matching("").end) {}

void FixedScheduler::subscribe(PeerId peer, std::string_view prefix, double now) {
  pass_time(now);
  const bool is_held = subscriptions_.holders().contains(prefix);
  if (subscriptions_.add(peer, prefix) && !is_held) count_listeners(prefix, 1);
}

void FixedScheduler::unsubscribe(PeerId peer, std::string_view prefix, double /*now*/) {
  if (subscriptions_.remove(peer, prefix) && !subscriptions_.holders().contains(prefix))
    count_listeners(prefix, -1);
}

void FixedScheduler::leave(PeerId peer) {
  for (const std::string& prefix : subscriptions_.of(peer)) unsubscribe(peer, prefix, 0);
}

void FixedScheduler::count_listeners(std::string_view prefix, int change) {
  for (const Pack::Range range : {pack().matching(prefix), cycle_.matching(prefix)}) {
    for (auto number = static_cast<std::uint32_t>(range.begin); number < range.end; ++number) {
      if (number < pack().frame_count() && pack().topic(number).family == Family::head) continue;
      listeners_[number] = static_cast<std::uint8_t>(listeners_[number] + change);
      carousel_.set_due(number, listeners_[number] > 0);
    }
  }
}

std::uint64_t FixedScheduler::air_at(double now) const {
  return static_cast<std::uint64_t>(std::llround(std::max(now, 0.0) * rate_));
}

std::uint64_t FixedScheduler::air_of(std::uint64_t cycle, std::uint32_t slot) const {
  return cycle * cycle_.size() + cycle_.start_of(slot);
}

/// Passes the frames that have begun by `now`, but none that is still to be given, unless it is far too late.
void FixedScheduler::pass_time(double now) {
  std::uint64_t air = air_at(now);
  if (const std::optional<Carousel::Place> due = carousel_.peek()) {
    if (air_of(due->cycle, due->slot + 1) >= air_at(now - kMostLateness))
      air = std::min(air, air_of(due->cycle, due->slot));
  }
  carousel_.move_to(air / cycle_.size(), cycle_.slot_from(air % cycle_.size()));
}

bool FixedScheduler::next(double now, Sending& sending) {
  pass_time(now);
  const std::optional<Carousel::Place> due = carousel_.peek();
  if (!due || air_of(due->cycle, due->slot + 1) > air_at(now)) return false;
  carousel_.move_to(due->cycle, due->slot + 1);
  sending.frame =
      due->number < pack().frame_count() ? pack().message(due->number) : cycle_.message(due->number);
  sending.recipients.clear();
  for (const PeerId peer : subscriptions_.recipients(sending.frame))
    sending.recipients.emplace_back(Stamp{due->cycle, cycle_.start_of(due->slot)}, peer);
  return true;
}

double FixedScheduler::next_due() {
  const std::optional<Carousel::Place> due = carousel_.peek();
  return due ? static_cast<double>(air_of(due->cycle, due->slot + 1)) / rate_ : kNever;
}

}  // namespace fragcast
