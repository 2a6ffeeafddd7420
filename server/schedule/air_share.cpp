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

void AirShare::enter(Flow& flow) {
  if (flow.ranks.empty()) return;
  const std::optional<std::uint32_t> ahead = flow.ranks.first_from(flow.cursor);
  if (!ahead) ++flow.laps;
  flow.cursor = ahead ? *ahead : flow.ranks.first_from(0).value_or(0);

  Peer& peer = peers_[flow.peer];
  Place& place = peer.places.at(flow.is_bulk ? 1 : 0);
  if (place.turn.ticket == 0) place.turn.ticket = ++tickets_;
  if (flow.turn.ticket == 0) {
    flow.turn = {place.clock, ++tickets_};
    // Among the chosen frames of one peer, those that were asked for first are needed first.
    for (const Flow* other : place.flows) {
      if (!flow.is_bulk) flow.turn.served = std::max(flow.turn.served, other->turn.served);
    }
  }
  place.flows.push_back(&flow);
  Waiting& waiting = waiting_[flow.cursor];
  FRAGCAST_ASSERT(!waiting.flows.contains(&flow));
  waiting.flows.insert(&flow);
  if (peer.room != Room::free) return;
  rotation_.emplace(place.turn, &place);
  if (++waiting.of_free_peers == 1) sweep_.set_due(flow.cursor, true);
}

void AirShare::withdraw(Flow& flow) {
  const auto waiting = waiting_.find(flow.cursor);
  if (waiting == waiting_.end() || waiting->second.flows.erase(&flow) == 0) return;
  Peer& peer = peers_.at(flow.peer);
  Place& place = peer.places.at(flow.is_bulk ? 1 : 0);
  std::erase(place.flows, &flow);
  if (place.flows.empty()) rotation_.erase(place.turn);
  if (peer.room == Room::free && --waiting->second.of_free_peers == 0) sweep_.set_due(flow.cursor, false);
  if (waiting->second.flows.empty()) waiting_.erase(waiting);
}

void AirShare::set_room(PeerId peer, Room room) {
  Peer& state = peers_[peer];
  std::vector<Flow*> flows;
  for (const Place& place : state.places) flows.insert(flows.end(), place.flows.begin(), place.flows.end());
  for (Flow* flow : flows) withdraw(*flow);
  state.room = room;
  for (Flow* flow : flows) enter(*flow);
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
  const Flow& flow = *std::ranges::min(place.flows, {}, &Flow::turn);
  clock_ = std::max(clock_, place.turn.served);
  place.clock = std::max(place.clock, flow.turn.served);
  return flow.cursor;
}

void AirShare::charge(Turn& turn, std::int64_t clock, std::size_t size) {
  turn = {std::clamp(turn.served, clock - kMostLead, clock + kMostLead) + static_cast<std::int64_t>(size),
          ++tickets_};
}

std::vector<Flow*> AirShare::take(std::uint32_t rank, std::size_t size) {
  sweep_lead_ += is_swept_ ? static_cast<std::int64_t>(size) : -static_cast<std::int64_t>(size);
  std::vector<Flow*> served;
  for (Flow* flow : waiting_.at(rank).flows) {
    if (peers_.at(flow->peer).room != Room::full) served.push_back(flow);
  }
  // Addresses must not decide the order, or a simulation could not be repeated.
  std::ranges::sort(served, {}, [](const Flow* flow) { return std::tuple(flow->peer, flow->turn.ticket); });
  for (Flow* flow : served) {
    withdraw(*flow);
    flow->ranks.erase(rank);
    Place& place = peers_.at(flow->peer).places.at(flow->is_bulk ? 1 : 0);
    const bool is_in_rotation = rotation_.erase(place.turn) > 0;
    charge(flow->turn, place.clock, size);
    charge(place.turn, clock_, size);
    if (is_in_rotation) rotation_.emplace(place.turn, &place);
  }
  return served;
}

}  // namespace fragcast
