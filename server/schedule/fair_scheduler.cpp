#include "server/schedule/fair_scheduler.h"

#include <algorithm>
#include <iterator>

#include "common/format/timetable.h"
#include "common/invariant.h"

namespace fragcast {
namespace {

constexpr double kLongestGathering = 8;  // times the first
/// Whole kinds that are asked for within so many seconds are read side by side, though the burst was torn.
constexpr double kTogether = 0.1;
/// Of each sort, bulk or not, for one peer. More would send a relay the same frames too many times over.
constexpr std::ptrdiff_t kMostSending = 4;

/// A whole kind, or a stretch of 256 frames or more, as a relay asks for when it resumes one.
bool is_bulk(std::string_view prefix) {
  return prefix.empty() ||
         (prefix.front() == static_cast<char>(Family::data) && prefix.size() <= Topic::kSize - 2);
}

}  // namespace

FairScheduler::FairScheduler(Pack source, const ScheduleOptions& options)
    : Scheduler(std::move(source), options),
      rest_(options.rest),
      gather_(options.gather),
      ranking_(pack(), options),
      air_(ranking_.cycle(pack(), heat())) {
  for (const std::uint32_t rank : ranking_.cycle(pack(), heat())) {
    if (rank >= ranking_.first_of_data())
      cycle_size_ += pack().message(ranking_.number_at(rank)).size() + kStampAir;
  }
}

void FairScheduler::start_at(double fraction) {
  const std::uint32_t frames = ranking_.size() - ranking_.first_of_data();
  first_start_ =
      ranking_.first_of_data() + static_cast<std::uint32_t>(std::clamp(fraction, 0.0, 1.0) * frames);
}

FairScheduler::Burst& FairScheduler::add_burst(PeerId peer, double now) {
  Burst& burst = peers_.at(peer).bursts[++bursts_];
  burst.id = bursts_;
  burst.peer = peer;
  burst.since = now;
  return burst;
}

void FairScheduler::remove(Burst& burst) {
  Peer& peer = peers_.at(burst.peer);
  air_.withdraw(burst);
  set_timer(burst, kNever);
  peer.sending.remove(&burst);
  if (peer.gathering == &burst) peer.gathering = nullptr;
  peer.bursts.erase(std::uint64_t{burst.id});
}

void FairScheduler::set_timer(Burst& burst, double due) {
  timers_.erase({burst.due, burst.id});
  burst.due = due;
  if (due != kNever) timers_.emplace(std::pair(due, burst.id), &burst);
}

/// The burst that it leaves goes on sending what it owes: a renewal may come from another client of a relay.
void FairScheduler::move(Subscription& subscription, Burst* burst) {
  Burst* const old = std::exchange(subscription.burst, burst);
  if (old == burst) return;
  if (burst != nullptr) {
    burst->members.insert(&subscription);
    subscription.joined_in_lap = burst->laps;
  }
  if (old == nullptr) return;
  old->members.erase(&subscription);
  if (old->members.empty() && old->due != kNever) remove(*old);
}

void FairScheduler::subscribe(PeerId peer, std::string_view prefix, double now) {
  const Pack::Range frames = pack().matching(prefix);
  if (frames.begin == frames.end || prefix.starts_with(kHeadPrefix)) return;
  Peer& state = peers_[peer];
  Subscription& subscription =
      state.subscriptions.try_emplace(std::string(prefix), Subscription{frames, is_bulk(prefix)})
          .first->second;
  if (state.gathering == nullptr) state.gathering = &add_burst(peer, now);
  Burst& burst = *state.gathering;
  move(subscription, &burst);
  // Chosen frames are credit, and must not wait. They still gather while the driver hands over a batch.
  burst.is_bulk = burst.is_bulk || subscription.is_bulk;
  set_timer(burst, burst.is_bulk ? std::min(now + gather_, burst.since + kLongestGathering * gather_) : now);
}

void FairScheduler::unsubscribe(PeerId peer, std::string_view prefix, double now) {
  const auto state = peers_.find(peer);
  if (state == peers_.end()) return;
  auto& subscriptions = state->second.subscriptions;
  auto entry = subscriptions.find(prefix);
  if (entry == subscriptions.end()) return;
  std::vector<Pack::Range> unwanted = {entry->second.frames};
  const bool was_sent = entry->second.has_begun;
  move(entry->second, nullptr);
  entry = subscriptions.erase(entry);

  // Taking back costs as much as the frames are many, which a peer must not get for two short messages.
  if (!was_sent) return;
  for (std::size_t length = 0; length < prefix.size(); ++length) {
    const auto wider = subscriptions.find(prefix.substr(0, length));
    if (wider == subscriptions.end()) continue;
    wider->second.has_begun = true;
    return;
  }
  // Longer prefixes follow it, in the order of their frames, and cut holes into its range.
  for (; entry != subscriptions.end() && entry->first.starts_with(prefix); ++entry) {
    entry->second.has_begun = true;
    const Pack::Range kept = entry->second.frames;
    if (kept.begin < unwanted.back().begin) continue;
    const std::size_t end = std::exchange(unwanted.back().end, kept.begin);
    unwanted.push_back({kept.end, end});
  }
  take_back(state->second, unwanted, true, now);
}

void FairScheduler::take_back(Peer& peer, const std::vector<Pack::Range>& frames, bool is_bulk_too,
                              double now) {
  for (auto each = peer.sending.begin(); each != peer.sending.end();) {
    Burst& burst = **each++;
    if (burst.is_bulk && !is_bulk_too) continue;
    air_.withdraw(burst);
    for (const Pack::Range range : frames) {
      for (std::size_t number = range.begin; number < range.end; ++number)
        burst.ranks.erase(ranking_.rank_of(number));
    }
    go_on(burst, now);
  }
}

void FairScheduler::leave(PeerId peer) {
  if (const auto state = peers_.find(peer); state != peers_.end()) {
    while (!state->second.bursts.empty()) remove(state->second.bursts.begin()->second);
    peers_.erase(state);
  }
  air_.forget(peer);
}

void FairScheduler::begin_sending(Burst& burst, double now) {
  Peer& peer = peers_.at(burst.peer);
  const bool is_fresh = peer.gathering == &burst;
  if (is_fresh) peer.gathering = nullptr;
  set_timer(burst, kNever);
  burst.is_bulk = std::ranges::any_of(burst.members, &Subscription::is_bulk);
  if (burst.is_bulk && air_.is_empty()) ranking_.shuffle();
  for (Subscription* member : burst.members) {
    member->has_begun = true;
    member->joined_in_lap = burst.laps;
    for (std::size_t number = member->frames.begin; number < member->frames.end; ++number)
      burst.ranks.insert(ranking_.rank_of(number));
  }
  burst.ranks.erase(ranking_.rank_of(pack().frames_of(Family::head).begin));
  // Data is of no use before the dictionary, so it must not overtake what an earlier burst has of the
  // manifest.
  for (const Burst* earlier : peer.sending) {
    for (auto rank = earlier->ranks.first_from(0); rank && *rank < ranking_.manifest_frames();
         rank = earlier->ranks.first_from(*rank + 1)) {
      burst.ranks.insert(*rank);
    }
  }
  burst.cursor = 0;
  burst.since = now;
  burst.start = burst.is_bulk ? std::exchange(first_start_, 0) : 0;

  std::vector<Burst*> alike;
  std::ranges::copy_if(peer.sending, std::back_inserter(alike),
                       [&](const Burst* other) { return other->is_bulk == burst.is_bulk; });
  if (is_fresh && burst.is_bulk && !alike.empty() && now < alike.back()->since + kTogether) {
    burst.since = alike.back()->since;
    burst.turn = alike.back()->turn;
    merge(*alike.back(), burst);
  } else if (std::ssize(alike) >= kMostSending) {
    merge(*alike[1], *alike[0]);
    air_.enter(*alike[0]);
  }
  peer.sending.push_back(&burst);
  go_on(burst, now);
}

/// Leaves `into` withdrawn.
void FairScheduler::merge(Burst& from, Burst& into) {
  air_.withdraw(into);
  into.ranks.insert(from.ranks);
  while (!from.members.empty()) move(**from.members.begin(), &into);
  remove(from);
}

/// Takes a sending burst that has been withdrawn, and lets it wait for its next frame, or rest.
void FairScheduler::go_on(Burst& burst, double now) {
  FRAGCAST_ASSERT(burst.due == kNever);
  if (burst.ranks.empty()) {
    if (burst.is_bulk) cycle_seconds_ = now - burst.since;
    peers_.at(burst.peer).sending.remove(&burst);
    burst.members.empty() ? remove(burst) : set_timer(burst, now + rest_);
    return;
  }
  if (burst.start != 0 && burst.ranks.first_from(0) >= ranking_.first_of_data()) {
    burst.cursor = std::exchange(burst.start, 0);
  }
  const std::uint32_t laps = burst.laps;
  air_.enter(burst);
  if (burst.laps == laps) return;

  // A burst into which others keep being merged never ends. Members that it has served in full rest without
  // it.
  Burst* resting = nullptr;
  for (auto each = burst.members.begin(); each != burst.members.end();) {
    Subscription& member = **each++;
    if (member.joined_in_lap + 2 > burst.laps) continue;
    if (resting == nullptr) set_timer(*(resting = &add_burst(burst.peer, now)), now + rest_);
    move(member, resting);
  }
}

Stamp FairScheduler::stamp_for(Peer& peer, std::uint32_t rank) {
  if (rank < ranking_.first_of_data()) return peer.stamp;
  const std::uint32_t number = ranking_.number_at(rank);
  if (peer.sent_in_cycle.contains(number)) {
    peer.sent_in_cycle.clear();
    ++peer.stamp.cycle;
  }
  peer.sent_in_cycle.insert(number);
  peer.stamp.slot = rank - ranking_.first_of_data();
  return peer.stamp;
}

bool FairScheduler::next(double now, Sending& sending) {
  while (next_due() <= now) begin_sending(*timers_.begin()->second, now);
  const std::optional<std::uint32_t> rank = air_.choose();
  if (!rank) return false;
  const std::size_t number = ranking_.number_at(*rank);
  sending.frame = pack().message(number);
  sending.recipients.clear();
  for (Backlog* backlog : air_.take(*rank, sending.frame.size())) {
    if (sending.recipients.empty() || sending.recipients.back().second != backlog->peer)
      sending.recipients.emplace_back(stamp_for(peers_.at(backlog->peer), *rank), backlog->peer);
    go_on(static_cast<Burst&>(*backlog), now);
  }
  // Credit is spent whichever burst brought the frame. A reader of whole kinds needs its data in order,
  // though.
  const std::vector<Pack::Range> sent = {{number, number + 1}};
  for (const auto& [stamp, peer] : sending.recipients)
    take_back(peers_.at(peer), sent, *rank < ranking_.first_of_data(), now);
  return true;
}

}  // namespace fragcast
