#include "server/schedule.h"

#include <algorithm>

namespace fragcast {
namespace {

/// The air time of a usual stamp.
constexpr std::size_t kStampAir = 12;
/// A subscription that nobody renews is probably that of a stalled client.
constexpr double kLongestRest = 16;  // times the first
constexpr double kLongestGathering = 8;
/// Unless someone asks for it anew, the manifest takes one part in this many of the air, and a tiny one
/// counts as kLeastRound.
constexpr std::uint64_t kManifestShare = 16;
constexpr std::uint64_t kLeastRound = 4096;

}  // namespace

Schedule::Schedule(Pack pack, const ScheduleOptions& options)
    : pack_(std::move(pack)),
      options_(options),
      data_(order_data(pack_, options.order, options.seed),
            options.order == Order::random ? std::optional(options.seed) : std::nullopt),
      manifest_(order_manifest(pack_)),
      listeners_(pack_.frame_count()) {}

void Schedule::subscribe(std::string_view prefix, double now) {
  auto entry = subscriptions_.find(prefix);
  if (entry == subscriptions_.end()) {
    const Pack::Range frames = pack_.matching(prefix);
    if (frames.begin == frames.end) return;
    entry = subscriptions_.emplace(prefix, Subscription{frames}).first;
    ++prefixes_of_length_.at(prefix.size());
    for (std::size_t number = frames.begin; number < frames.end; ++number) ++listeners_[number];
  }
  const bool is_data = prefix.starts_with(static_cast<char>(Family::data));
  if (is_data || prefix.empty()) gather(prefix, now);
  if (!is_data) is_manifest_asked_for_ = true;
  entry->second.rest = options_.rest;
  arm(entry);
}

void Schedule::unsubscribe(std::string_view prefix) {
  const auto entry = subscriptions_.find(prefix);
  if (entry == subscriptions_.end()) return;
  const Subscription& subscription = entry->second;
  for (std::size_t number = subscription.frames.begin; number < subscription.frames.end; ++number) {
    if (--listeners_[number] == 0) lane_of(number).set_due(static_cast<std::uint32_t>(number), false);
  }
  resting_.erase({subscription.rests_until, prefix});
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
  subscription.unsent = subscription.frames.end - subscription.frames.begin;
  for (std::size_t number = subscription.frames.begin; number < subscription.frames.end; ++number) {
    lane_of(number).set_due(static_cast<std::uint32_t>(number), true);
  }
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
  const std::optional<Lane::Place> place = manifest_.peek();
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

std::optional<Airing> Schedule::next(double now) {
  while (!resting_.empty() && resting_.begin()->first <= now) {
    arm(subscriptions_.find(resting_.begin()->second));
  }
  const bool is_manifest = is_manifest_next(now >= gathers_until_ && data_.peek());
  if (!is_manifest && now < gathers_until_) return std::nullopt;
  Lane& lane = is_manifest ? manifest_ : data_;
  const std::optional<Lane::Place> place = lane.peek();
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
  return Airing{place->number, stamp_, start, air_};
}

void Schedule::write(const Airing& airing, std::string& message) const {
  message = pack_.message(airing.number);
  append_stamp(message, airing.stamp);
}

double Schedule::next_due() {
  const double rested = resting_.empty() ? kNever : resting_.begin()->first;
  return data_.peek() ? std::min(rested, gathers_until_) : rested;
}

}  // namespace fragcast
