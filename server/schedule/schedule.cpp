#include "server/schedule/schedule.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fragcast {
namespace {

/// Seconds by which a fixed schedule may fall behind and still catch up.
constexpr double kMostLateness = 1;
/// A subscription that nobody renews is probably that of a stalled client.
constexpr double kLongestRest = 16;  // times the first
constexpr double kLongestGathering = 8;
/// Unless someone asks for it anew, the manifest takes one part in this many of the air, and a tiny one
/// counts as kLeastRound.
constexpr std::uint64_t kManifestShare = 16;
constexpr std::uint64_t kLeastRound = 4096;

}  // namespace

Schedule::Schedule(Pack pack, const ScheduleOptions& options) : pack_(std::move(pack)), options_(options) {
  if (options.repetition == Repetition::hot) heat_ = plan_heat(pack_, options.workload, options.cold_wait);
  const Sequence data = repeat_hot(pack_, order_data(pack_, options.order, options.seed), heat_);
  options_.rest = options_.gather = 0;
  Sequence all = order_directory(pack_);
  all.insert(all.end(), data.begin(), data.end());
  Head head = pack_.head();
  head.serves_directory = head.has_directory;
  head_ = head.has_directory ? encode_head(head) : pack_.message(pack_.frames_of(Family::head).begin);
  if (options.is_fixed) {
    fixed_.emplace(pack_, all, options.rate);
    data_ = Carousel(fixed_->sequence());
    cycle_size_ = fixed_->size();
  } else {
    data_ = Carousel(all, options.order == Order::random ? std::optional(options.seed) : std::nullopt);
    manifest_ = Carousel(order_manifest(pack_));
    for (const std::uint32_t number : data) cycle_size_ += frame(number).size() + kStampAir;
  }
  listeners_.resize(fixed_ ? fixed_->matching("").end : pack_.frame_count());
}

std::string_view Schedule::frame(std::size_t number) const {
  if (number >= pack_.frame_count()) return fixed_->message(number);
  return pack_.topic(number).family == Family::head ? head_ : pack_.message(number);
}

void Schedule::subscribe(std::string_view prefix, double now) {
  if (fixed_) pass_time(now);
  auto entry = subscriptions_.find(prefix);
  if (entry == subscriptions_.end()) {
    const Subscription subscription{
        {pack_.matching(prefix), fixed_ ? fixed_->matching(prefix) : Pack::Range{}}};
    if (std::ranges::all_of(subscription.frames, [](Pack::Range range) { return range.begin == range.end; }))
      return;
    entry = subscriptions_.emplace(prefix, subscription).first;
    ++prefixes_of_length_.at(prefix.size());
    subscription.for_each_frame([&](std::uint32_t number) { ++listeners_[number]; });
  }
  const bool is_data = prefix.starts_with(static_cast<char>(Family::data));
  if (is_data || prefix.empty()) gather(prefix, now);
  if (prefix.empty() || !is_directory(static_cast<Family>(prefix.front()))) {
    is_manifest_asked_for_ = is_manifest_asked_for_ || !is_data;
  } else if (!fixed_) {
    entry->second.for_each_frame([&](std::uint32_t number) { prompt_.insert(number); });
  }
  entry->second.rest = options_.rest;
  arm(entry);
}

void Schedule::unsubscribe(std::string_view prefix) {
  const auto entry = subscriptions_.find(prefix);
  if (entry == subscriptions_.end()) return;
  entry->second.for_each_frame([&](std::uint32_t number) {
    if (--listeners_[number] == 0) lane_of(number).set_due(number, false);
  });
  resting_.erase({entry->second.rests_until, prefix});
  --prefixes_of_length_.at(prefix.size());
  subscriptions_.erase(entry);
}

// A client that slides a window over single frames leaves the data idle again and again, and must not wait.
void Schedule::gather(std::string_view prefix, double now) {
  if (options_.gather <= 0) return;
  if (now >= gathers_until_) {
    const bool is_whole_kind = prefix.size() <= Topic::kSize - Topic::kDigits;
    if (data_.peek() || (!is_whole_kind && now < data_sent_at_ + options_.rest)) return;
    if (data_.cursor().slot > 0) data_.move_to(data_.cursor().cycle + 1, 0);
    gathers_since_ = now;
  }
  gathers_until_ = std::min(now + options_.gather, gathers_since_ + kLongestGathering * options_.gather);
}

void Schedule::arm(Subscriptions::iterator entry) {
  Subscription& subscription = entry->second;
  resting_.erase({subscription.rests_until, entry->first});
  subscription.rests_until = kNever;
  subscription.unsent = 0;
  subscription.for_each_frame([&](std::uint32_t number) {
    ++subscription.unsent;
    lane_of(number).set_due(number, true);
  });
}

// A frame that an overlapping subscription made due again counts twice. The rest then starts early, which
// is harmless, because the frames not yet sent stay due.
void Schedule::count_sent(std::uint32_t number, double now) {
  lane_of(number).set_due(number, false);
  const std::string topic = pack_.topic(number).prefix();
  for (std::size_t length = 0; length <= topic.size(); ++length) {
    if (prefixes_of_length_.at(length) == 0) continue;
    const auto entry = subscriptions_.find(std::string_view(topic).substr(0, length));
    if (entry == subscriptions_.end()) continue;
    Subscription& subscription = entry->second;
    if (subscription.unsent == 0 || --subscription.unsent > 0) continue;
    subscription.rests_until = now + subscription.rest;
    subscription.rest = std::min(2 * subscription.rest, kLongestRest * options_.rest);
    resting_.emplace(subscription.rests_until, entry->first);
  }
}

void Schedule::start_at(double fraction) {
  data_.move_to(
      0, static_cast<std::uint32_t>(std::clamp(fraction, 0.0, 1.0) * static_cast<double>(data_.slots())));
  stamp_ = {0, data_.cursor().slot};
}

bool Schedule::is_manifest_next(bool has_data) {
  const std::optional<Carousel::Place> place = manifest_.peek();
  if (is_in_round_ && place && place->cycle == manifest_.cursor().cycle) return true;
  if (std::exchange(is_in_round_, false)) manifest_.move_to(manifest_.cursor().cycle + 1, 0);
  if (!place) return false;

  // However many clients join, the data keeps half of the air.
  const std::uint64_t pause =
      is_manifest_asked_for_ ? round_size_ : kManifestShare * std::max(round_size_, kLeastRound);
  if (has_data && air_ < round_end_ + pause) return false;
  is_manifest_asked_for_ = false;
  is_in_round_ = true;
  round_size_ = 0;
  return true;
}

std::optional<Airing> Schedule::next_on_demand(double now) {
  while (!resting_.empty() && resting_.begin()->first <= now) {
    arm(subscriptions_.find(resting_.begin()->second));
  }
  while (!prompt_.empty()) {
    const std::uint32_t number = prompt_.extract(prompt_.begin()).value();
    if (listeners_[number] == 0) continue;
    if (options_.rest > 0) count_sent(number, now);
    const std::uint64_t start = std::exchange(air_, air_ + frame(number).size() + kStampAir);
    return Airing{number, pack_.topic(number).family, stamp_, start, air_};
  }
  const bool is_manifest = is_manifest_next(now >= gathers_until_ && data_.peek());
  if (!is_manifest && now < gathers_until_) return std::nullopt;
  Carousel& lane = is_manifest ? manifest_ : data_;
  const std::optional<Carousel::Place> place = lane.peek();
  if (!place) return std::nullopt;
  if (options_.rest > 0) count_sent(place->number, now);
  lane.move_to(place->cycle, place->slot + 1);

  const std::uint64_t start = air_;
  air_ += pack_.message(place->number).size() + kStampAir;
  if (is_manifest) {
    round_size_ += air_ - start;
    round_end_ = air_;
  } else {
    stamp_ = {place->cycle, place->slot};
    data_sent_at_ = now;
  }
  return Airing{place->number, pack_.topic(place->number).family, stamp_, start, air_};
}

std::uint64_t Schedule::air_at(double now) const {
  return static_cast<std::uint64_t>(std::llround(std::max(now, 0.0) * static_cast<double>(options_.rate)));
}

Airing Schedule::fixed_airing(const Carousel::Place& place) const {
  const std::uint64_t cycle_start = place.cycle * cycle_size_;
  return {place.number, static_cast<Family>(frame(place.number).front()),
          Stamp{place.cycle, fixed_->start_of(place.slot)}, cycle_start + fixed_->start_of(place.slot),
          cycle_start + fixed_->start_of(place.slot + 1)};
}

/// Passes the frames that have begun by `now`, but none that is still to be given, unless it is far too late.
void Schedule::pass_time(double now) {
  std::uint64_t air = air_at(now);
  if (const std::optional<Carousel::Place> place = data_.peek()) {
    const Airing due = fixed_airing(*place);
    if (due.end >= air_at(now - kMostLateness)) air = std::min(air, due.start);
  }
  data_.move_to(air / cycle_size_, fixed_->slot_from(air % cycle_size_));
}

std::optional<Airing> Schedule::next_fixed(double now) {
  pass_time(now);
  const std::optional<Carousel::Place> place = data_.peek();
  if (!place || fixed_airing(*place).end > air_at(now)) return std::nullopt;
  data_.move_to(place->cycle, place->slot + 1);
  return fixed_airing(*place);
}

void Schedule::write(const Airing& airing, std::string& message) const {
  message = frame(airing.number);
  append_stamp(message, airing.stamp);
}

double Schedule::next_due() {
  const std::optional<Carousel::Place> place = data_.peek();
  if (fixed_ && place)
    return static_cast<double>(fixed_airing(*place).end) / static_cast<double>(options_.rate);
  const double rested = resting_.empty() ? kNever : resting_.begin()->first;
  return place ? std::min(rested, gathers_until_) : rested;
}

}  // namespace fragcast
