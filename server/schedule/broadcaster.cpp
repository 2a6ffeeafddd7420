#include "server/schedule/broadcaster.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "common/bytes.h"

namespace fragcast {
namespace {

constexpr double kBeat = 0.25;
/// Frames leave in bursts of this many seconds of air, because a client's cost is mostly in waking up.
constexpr double kBurst = 0.005;

bool covers_head(std::string_view prefix) { return prefix.empty() || prefix.starts_with(kHeadPrefix); }

bool names(std::string_view prefix, Version version) {
  return prefix.size() > sizeof version && ByteReader(prefix.substr(1)).fixed<Version>() == version;
}

}  // namespace

const Pack* Broadcaster::current() const {
  return on_air_.empty() ? nullptr : &on_air_.front().scheduler->pack();
}

double Broadcaster::cycle_seconds() const {
  return on_air_.empty() ? 0 : on_air_.front().scheduler->cycle_seconds();
}

bool Broadcaster::put_on_air(std::unique_ptr<Scheduler> scheduler, double now) {
  OnAir added{std::move(scheduler), now};
  head_ = added.scheduler->pack().head();
  if (!on_air_.empty()) {
    if (on_air_.front().version() == added.version()) return false;
    on_air_.front().replaced = now;
  }
  sending_.recipients.clear();
  std::erase_if(on_air_, [&](const OnAir& each) { return each.version() == added.version(); });
  for (const auto& [peer, room] : rooms_) added.scheduler->set_room(peer, room);
  for (const auto& [prefix, peers] : subscriptions_.holders()) {
    if (names(prefix, added.version())) added.readers += peers.size();
    for (const PeerId peer : peers) added.scheduler->subscribe(peer, prefix, 0);
  }
  on_air_.push_front(std::move(added));
  beat_at_ = now;
  return true;
}

// The readers of a fixed schedule may be asleep, and then nothing tells of them.
double Broadcaster::end_of(const OnAir& each) const {
  const double latest = each.replaced + grace_;
  if (each.readers > 0 || each.scheduler->is_fixed()) return latest;
  return std::min(latest, std::max(each.replaced + kLeastStay, each.left + kLinger));
}

std::vector<Version> Broadcaster::withdraw_expired(double now) {
  std::vector<Version> withdrawn;
  const auto withdraw = [&](const std::deque<OnAir>::iterator& each) {
    withdrawn.push_back(each->version());
    sending_.recipients.clear();
    beat_at_ = now;
    return on_air_.erase(each);
  };
  for (auto each = on_air_.begin(); each != on_air_.end();)
    each = end_of(*each) <= now ? withdraw(each) : each + 1;
  while (on_air_.size() > 1 + Head::kMaxEarlier) {
    withdraw(std::ranges::min_element(on_air_.begin() + 1, on_air_.end(), {}, [](const OnAir& each) {
      return std::tuple(each.readers > 0,
                        each.readers > 0 ? each.replaced : std::max(each.left, each.replaced));
    }));
  }
  return withdrawn;
}

void Broadcaster::subscribe(PeerId peer, std::string_view prefix, double now) {
  if (prefix.size() > Topic::kSize) return;
  const bool is_new = subscriptions_.add(peer, prefix);
  if (covers_head(prefix)) {
    if (head_holders_.empty()) beat_at_ = now;
    head_holders_[peer] += is_new ? 1 : 0;
    newcomers_.insert(peer);
  }
  for (OnAir& each : on_air_) {
    const bool is_named = names(prefix, each.version());
    if (is_new && is_named) ++each.readers;
    if (is_named || prefix.size() <= sizeof(Version))
      each.scheduler->subscribe(peer, prefix, now - each.started);
  }
}

void Broadcaster::forget(PeerId peer, std::string_view prefix, double now) {
  if (!subscriptions_.remove(peer, prefix)) return;
  if (covers_head(prefix) && --head_holders_[peer] == 0) {
    head_holders_.erase(peer);
    newcomers_.erase(peer);
  }
  for (OnAir& each : on_air_) {
    if (!names(prefix, each.version())) continue;
    --each.readers;
    each.left = now;
  }
}

void Broadcaster::unsubscribe(PeerId peer, std::string_view prefix, double now) {
  forget(peer, prefix, now);
  for (OnAir& each : on_air_) each.scheduler->unsubscribe(peer, prefix, now - each.started);
}

void Broadcaster::leave(PeerId peer, double now) {
  for (const std::string& prefix : subscriptions_.of(peer)) forget(peer, prefix, now);
  for (OnAir& each : on_air_) each.scheduler->leave(peer);
  rooms_.erase(peer);
}

void Broadcaster::set_room(PeerId peer, Room room) {
  const auto known = rooms_.find(peer);
  if (room == (known == rooms_.end() ? Room::free : known->second)) return;
  if (room == Room::free) {
    rooms_.erase(known);
  } else {
    rooms_[peer] = room;
  }
  for (OnAir& each : on_air_) each.scheduler->set_room(peer, room);
}

double Broadcaster::head_due() const {
  if (head_holders_.empty() || on_air_.empty()) return kNever;
  return newcomers_.empty() ? beat_at_ : -kNever;
}

void Broadcaster::write_head(double now, Transmission& transmission) {
  Head head = head_;
  head.serves_directory = head.has_directory;
  for (std::size_t age = 1; age < on_air_.size() && age <= Head::kMaxEarlier; ++age)
    head.earlier.push_back(on_air_[age].version());
  transmission.message = encode_head(head);
  append_stamp(transmission.message, {});
  transmission.family = Family::head;
  if (now >= beat_at_) {
    beat_at_ = now + kBeat;
    for (const auto& [peer, prefixes] : head_holders_) transmission.peers.push_back(peer);
  } else {
    transmission.peers.assign(newcomers_.begin(), newcomers_.end());
  }
  newcomers_.clear();
}

/// Peers that are in the same cycle share a message.
void Broadcaster::write_frame(Transmission& transmission) {
  const Stamp stamp = sending_.recipients.front().first;
  transmission.message = sending_.frame;
  append_stamp(transmission.message, stamp);
  transmission.family = static_cast<Family>(sending_.frame.front());
  for (const auto& [own, peer] : sending_.recipients) {
    if (own == stamp) transmission.peers.push_back(peer);
  }
  std::erase_if(sending_.recipients, [&](const auto& recipient) { return recipient.first == stamp; });
}

bool Broadcaster::next(double now, Transmission& transmission) {
  transmission.peers.clear();
  if (!sending_.recipients.empty()) {
    write_frame(transmission);
    return true;
  }
  const auto count = [&] {
    ++frames_sent_;
    bytes_sent_ += transmission.message.size();
    return true;
  };
  // The beat waits for no data and is not paced: clients take its silence for a dead connection.
  if (now >= head_due()) {
    write_head(now, transmission);
    return count();
  }
  waits_for_air_ = air_free_at_ > now + kBurst;
  if (waits_for_air_) return false;

  for (std::size_t idle = 0; idle < on_air_.size(); ++idle) {
    turn_ = (turn_ + 1) % on_air_.size();
    Scheduler& scheduler = *on_air_[turn_].scheduler;
    if (!scheduler.next(now - on_air_[turn_].started, sending_)) continue;
    write_frame(transmission);
    if (!scheduler.is_fixed()) {
      air_free_at_ =
          std::max(air_free_at_, now - kBurst) + static_cast<double>(transmission.message.size()) / rate_;
    }
    return count();
  }
  return false;
}

double Broadcaster::next_due() {
  // Sums of times are rounded, and a scheduler must find its time come when it is asked at this one.
  constexpr double kRounding = 1e-8;
  double due = std::min(head_due(), waits_for_air_ ? air_free_at_ : kNever);
  for (OnAir& each : on_air_) {
    due = std::min(due, end_of(each));
    if (!waits_for_air_) due = std::min(due, each.started + each.scheduler->next_due() + kRounding);
  }
  return due;
}

}  // namespace fragcast
