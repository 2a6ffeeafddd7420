#include "server/schedule/air_share.h"

#include <algorithm>
#include <tuple>

#include "common/invariant.h"

namespace fragcast {
namespace {

/// Bytes by which idleness can put one ahead of the queue's clock, so that a small request goes out in one
/// piece; and by which frames from the sweep can put one behind it.
constexpr std::int64_t kMostLead = 16 << 10;

}  // namespace

void AirShare::enter(Backlog& backlog) {
  if (backlog.ranks.empty()) return;
  const std::optional<std::uint32_t> ahead = backlog.ranks.first_from(backlog.cursor);
  if (!ahead) ++backlog.laps;
  backlog.cursor = ahead ? *ahead : backlog.ranks.first_from(0).value_or(0);

  Peer& peer = peers_[backlog.peer];
  Place& place = peer.places.at(backlog.is_bulk ? 1 : 0);
  if (place.turn.ticket == 0) place.turn.ticket = ++tickets_;
  if (backlog.turn.ticket == 0) {
    backlog.turn = {place.clock, ++tickets_};
    // Among the chosen frames of one peer, those that were asked for first are needed first.
    for (const Backlog* other : place.backlogs) {
      if (!backlog.is_bulk) backlog.turn.served = std::max(backlog.turn.served, other->turn.served);
    }
  }
  place.backlogs.push_back(&backlog);
  Waiting& waiting = waiting_[backlog.cursor];
  FRAGCAST_ASSERT(!waiting.backlogs.contains(&backlog));
  waiting.backlogs.insert(&backlog);
  if (peer.room != Room::free) return;
  rotation_.emplace(place.turn, &place);
  if (++waiting.of_free_peers == 1) sweep_.set_due(backlog.cursor, true);
}

void AirShare::withdraw(Backlog& backlog) {
  const auto waiting = waiting_.find(backlog.cursor);
  if (waiting == waiting_.end() || waiting->second.backlogs.erase(&backlog) == 0) return;
  Peer& peer = peers_.at(backlog.peer);
  Place& place = peer.places.at(backlog.is_bulk ? 1 : 0);
  std::erase(place.backlogs, &backlog);
  if (place.backlogs.empty()) rotation_.erase(place.turn);
  if (peer.room == Room::free && --waiting->second.of_free_peers == 0) sweep_.set_due(backlog.cursor, false);
  if (waiting->second.backlogs.empty()) waiting_.erase(waiting);
}

void AirShare::set_room(PeerId peer, Room room) {
  Peer& state = peers_[peer];
  std::vector<Backlog*> backlogs;
  for (const Place& place : state.places)
    backlogs.insert(backlogs.end(), place.backlogs.begin(), place.backlogs.end());
  for (Backlog* backlog : backlogs) withdraw(*backlog);
  state.room = room;
  for (Backlog* backlog : backlogs) enter(*backlog);
}

std::optional<std::uint32_t> AirShare::choose() {
  const std::optional<Carousel::Place> stop = sweep_.peek();
  FRAGCAST_ASSERT(stop.has_value() == !rotation_.empty());
  if (!stop) return std::nullopt;
  is_swept_ = sweep_lead_ < 0;
  if (is_swept_) {
    sweep_.move_to(stop->cycle, stop->slot + 1);
    return stop->number;
  }
  Place& place = *rotation_.begin()->second;
  const Backlog& backlog = *std::ranges::min(place.backlogs, {}, &Backlog::turn);
  clock_ = std::max(clock_, place.turn.served);
  place.clock = std::max(place.clock, backlog.turn.served);
  return backlog.cursor;
}

void AirShare::charge(Turn& turn, std::int64_t clock, std::size_t size) {
  turn = {std::clamp(turn.served, clock - kMostLead, clock + kMostLead) + static_cast<std::int64_t>(size),
          ++tickets_};
}

std::vector<Backlog*> AirShare::take(std::uint32_t rank, std::size_t size) {
  sweep_lead_ += is_swept_ ? static_cast<std::int64_t>(size) : -static_cast<std::int64_t>(size);
  std::vector<Backlog*> served;
  for (Backlog* backlog : waiting_.at(rank).backlogs) {
    if (peers_.at(backlog->peer).room != Room::full) served.push_back(backlog);
  }
  // Addresses must not decide the order, or a simulation could not be repeated.
  std::ranges::sort(served, {},
                    [](const Backlog* backlog) { return std::tuple(backlog->peer, backlog->turn.ticket); });
  for (Backlog* backlog : served) {
    withdraw(*backlog);
    backlog->ranks.erase(rank);
    Place& place = peers_.at(backlog->peer).places.at(backlog->is_bulk ? 1 : 0);
    const bool is_in_rotation = rotation_.erase(place.turn) > 0;
    charge(backlog->turn, place.clock, size);
    charge(place.turn, clock_, size);
    if (is_in_rotation) rotation_.emplace(place.turn, &place);
  }
  return served;
}

}  // namespace fragcast
