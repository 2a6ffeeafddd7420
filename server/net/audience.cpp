#include "server/net/audience.h"

#include <algorithm>
#include <utility>

namespace fragcast {
namespace {

constexpr std::size_t kHoldersPerPrefix = 10;

/// With what it costs to keep, so that tiny messages are bounded too.
std::size_t weight_of(const Message& message) { return message->size() + 96; }

}  // namespace

PeerId Audience::join(Peer& peer) {
  const PeerId id{++joined_};
  members_[id].peer = &peer;
  return id;
}

void Audience::take(PeerId id, std::string_view message) {
  if (!members_.contains(id)) return;
  if (message.starts_with('\0')) {
    if (subscriptions_.remove(id, message.substr(1))) source_.unsubscribe(id, message.substr(1));
    return;
  }
  if (!message.starts_with('\1') || message.size() > 1 + Topic::kSize) {
    hang_up(id, "it sent what is no subscription to a topic");
    return;
  }
  subscriptions_.add(id, message.substr(1));
  source_.subscribe(id, message.substr(1));
  if (subscriptions_.holders().size() > limits_.subscriptions ||
      subscriptions_.size() / kHoldersPerPrefix > limits_.subscriptions) {
    const auto greediest = std::ranges::max_element(subscriptions_.peers(), {},
                                                    [](const auto& held) { return held.second.size(); });
    hang_up(greediest->first, "it holds the most of too many subscriptions (see --max-subscriptions)");
  }
}

void Audience::leave(PeerId id) {
  if (members_.erase(id) == 0) return;
  for (const std::string& prefix : subscriptions_.of(id)) subscriptions_.remove(id, prefix);
  source_.leave(id);
}

void Audience::hang_up(PeerId id, std::string_view why) {
  const auto member = members_.find(id);
  if (member == members_.end()) return;
  Peer& peer = *member->second.peer;
  leave(id);
  peer.close();
  ++hang_ups_;
  warnings_.line("warning: hung up on a peer: " + std::string(why));
}

bool Audience::send(PeerId id, const Message& message) {
  const auto entry = members_.find(id);
  if (entry == members_.end()) return false;
  Member& member = entry->second;
  if (member.room == Room::free && member.peer->is_ready()) {
    member.peer->send(message);
  } else if (message->starts_with(kHeadPrefix)) {
    member.head = message;
  } else if (member.queued < limits_.longest_queue) {
    member.queue.push_back(message);
    member.queued += weight_of(message);
  } else {
    ++frames_dropped_;
    return false;
  }
  tell_room(id, member);
  return true;
}

void Audience::resume(PeerId id) {
  const auto entry = members_.find(id);
  if (entry == members_.end()) return;
  Member& member = entry->second;
  if (member.head && member.peer->is_ready()) member.peer->send(std::exchange(member.head, nullptr));
  for (; !member.queue.empty() && member.peer->is_ready(); member.queue.pop_front()) {
    const Message& message = member.queue.front();
    member.queued -= weight_of(message);
    if (subscriptions_.covers(id, *message)) member.peer->send(message);
  }
  tell_room(id, member);
}

void Audience::tell_room(PeerId id, Member& member) {
  Room room = member.queued < limits_.full_queue ? Room::busy : Room::full;
  if (!member.head && member.queue.empty() && member.peer->is_ready()) room = Room::free;
  if (std::exchange(member.room, room) != room) source_.set_room(id, room);
}

std::size_t Audience::slow_peers() const {
  return static_cast<std::size_t>(
      std::ranges::count_if(members_, [](const auto& entry) { return entry.second.room != Room::free; }));
}

}  // namespace fragcast
