#include "server/schedule/station.h"

#include <algorithm>

namespace fragcast {
namespace {

constexpr double kBeat = 0.25;
/// Every head goes to every client, so a crowd that joins at once shares a few.
constexpr double kLeastBeat = 0.01;
/// Frames leave in bursts of this many seconds of air, because a client's cost is mostly in waking up.
constexpr double kBurst = 0.005;

Version version_of(const Schedule& schedule) { return schedule.pack().head().version; }

/// The head is the station's to send, since it lists the other versions.
void pass_on(std::string_view prefix, Schedule& schedule, double now) {
  if (!prefix.starts_with(kHeadPrefix)) schedule.subscribe(prefix, now);
}

}  // namespace

const Pack* Station::current() const {
  return channels_.empty() ? nullptr : &channels_.front().schedule->pack();
}

bool Station::put_on_air(std::unique_ptr<Schedule> schedule, double now) {
  const Version version = version_of(*schedule);
  if (!channels_.empty()) {
    if (current()->head().version == version) return false;
    channels_.front().ends = now + grace_;
  }
  std::erase_if(channels_, [&](const Channel& channel) { return version_of(*channel.schedule) == version; });
  for (const std::string& prefix : prefixes_) pass_on(prefix, *schedule, 0);
  channels_.push_front({std::move(schedule), now});
  is_head_asked_for_ = true;
  stamp_ = {};
  cycle_started_ = kNever;
  return true;
}

std::vector<Version> Station::withdraw_expired(double now) {
  std::vector<Version> withdrawn;
  while (!channels_.empty() && (channels_.back().ends <= now || channels_.size() > 1 + Head::kMaxEarlier)) {
    withdrawn.push_back(version_of(*channels_.back().schedule));
    channels_.pop_back();
    is_head_asked_for_ = true;
  }
  return withdrawn;
}

void Station::subscribe(std::string_view prefix, double now) {
  prefixes_.emplace(prefix);
  if (prefix.empty() || prefix.starts_with(kHeadPrefix)) is_head_asked_for_ = true;
  for (Channel& channel : channels_) pass_on(prefix, *channel.schedule, now - channel.started);
}

void Station::unsubscribe(std::string_view prefix) {
  if (const auto entry = prefixes_.find(prefix); entry != prefixes_.end()) prefixes_.erase(entry);
  for (Channel& channel : channels_) channel.schedule->unsubscribe(prefix);
}

double Station::head_due() const {
  const auto first = prefixes_.lower_bound(kHeadPrefix);
  const bool is_wanted =
      prefixes_.contains("") || (first != prefixes_.end() && first->starts_with(kHeadPrefix));
  if (!is_wanted || channels_.empty()) return kNever;
  return head_sent_at_ + (is_head_asked_for_ ? kLeastBeat : kBeat);
}

void Station::write_head(std::string& message) const {
  Head head = current()->head();
  head.serves_directory = head.has_directory;
  for (std::size_t age = 1; age < channels_.size() && age <= Head::kMaxEarlier; ++age) {
    head.earlier.push_back(version_of(*channels_[age].schedule));
  }
  message = encode_head(head);
  append_stamp(message, stamp_);
}

void Station::time_cycle(Stamp stamp, double now) {
  if (stamp.cycle != stamp_.cycle && cycle_started_ != kNever) {
    cycle_seconds_ = cycle_latest_ - cycle_started_;
    cycle_started_ = kNever;
  }
  cycle_started_ = std::min(cycle_started_, now);
  cycle_latest_ = now;
  stamp_ = stamp;
}

bool Station::next(double now, std::string& message) {
  // The beat waits for no data and is not paced: clients take its silence for a dead connection.
  if (now >= head_due()) {
    write_head(message);
    head_sent_at_ = now;
    is_head_asked_for_ = false;
    return true;
  }
  waits_for_air_ = air_free_at_ > now + kBurst;
  if (waits_for_air_) return false;

  for (std::size_t idle = 0; idle < channels_.size();) {
    turn_ = (turn_ + 1) % channels_.size();
    Schedule& schedule = *channels_[turn_].schedule;
    const std::optional<Airing> airing = schedule.next(now - channels_[turn_].started);
    idle = airing ? 0 : idle + 1;
    if (!airing || airing->family == Family::head) continue;

    schedule.write(*airing, message);
    if (turn_ == 0 && airing->family == Family::data) time_cycle(airing->stamp, now);
    if (!schedule.is_fixed()) {
      air_free_at_ = std::max(air_free_at_, now - kBurst) + static_cast<double>(message.size()) / rate_;
    }
    return true;
  }
  return false;
}

double Station::next_due() {
  double due = std::min(head_due(), channels_.empty() ? kNever : channels_.back().ends);
  if (waits_for_air_) return std::min(due, air_free_at_);
  for (Channel& channel : channels_) due = std::min(due, channel.started + channel.schedule->next_due());
  return due;
}

}  // namespace fragcast
