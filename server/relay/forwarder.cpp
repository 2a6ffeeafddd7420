#include "server/relay/forwarder.h"

#include <algorithm>
#include <optional>
#include <utility>

namespace fragcast {
namespace {

/// The upstream hears of further subscribers to a prefix at most this often, whatever the audience.
constexpr double kRenewalInterval = 0.01;
/// For so many seconds the latest head answers a newcomer, who would otherwise wait for the upstream.
constexpr double kHeadLife = 0.5;
/// Seconds without a frame after which resumed subscriptions are restored.
constexpr double kIdle = 3;
/// A resumed subscription reaches at least so many frames ahead. Each further digit would cost 15 prefixes.
constexpr std::uint32_t kReach = 1U << 16U;

constexpr std::size_t kKindPrefix = Topic::kSize - Topic::kDigits;
/// No frame has this family.
constexpr char kLeaseFamily = 'L';

/// What a paused subscription leaves upstream: the heads, and a sign that its version is still being read.
std::vector<std::string> while_paused(std::string_view prefix) {
  if (prefix.empty()) return {std::string(kHeadPrefix)};
  if (prefix.starts_with(kHeadPrefix)) return {std::string(prefix)};
  if (prefix.size() <= sizeof(Version)) return {};
  return {kLeaseFamily + std::string(prefix.substr(1, sizeof(Version)))};
}

/// Prefixes for the frames of `prefix` from the first that has not been passed.
std::vector<std::string> remainder(std::string_view prefix, const SparseSet& passed) {
  std::string padded(prefix);
  padded.resize(Topic::kSize, '0');
  std::optional<Topic> topic = Topic::of(padded);
  if (!topic || !passed.contains(topic->index)) return {std::string(prefix)};
  const std::uint32_t last = topic->index + (1U << (4 * (Topic::kSize - prefix.size()))) - 1;
  while (passed.contains(topic->index)) ++topic->index;

  std::vector<std::string> prefixes = while_paused(prefix);
  for (const std::uint32_t end = std::min(last, topic->index + kReach); topic->index <= end;) {
    std::size_t digits = 0;
    while (topic->index % (16U << (4 * digits)) == 0) ++digits;
    prefixes.push_back(topic->prefix(digits));
    topic->index += 1U << (4 * digits);
  }
  return prefixes;
}

}  // namespace

void Forwarder::ask(Held& held, std::vector<std::string> prefixes, bool renews) {
  const auto note = [&](const std::string& prefix, Asked& asked) {
    is_urgent_ = is_urgent_ || asked.is_told != (asked.holders > 0);
    if (!std::exchange(asked.is_changed, true)) changed_.push_back(prefix);
  };
  for (const std::string& prefix : prefixes) {
    Asked& asked = upstream_[prefix];
    ++asked.holders;
    asked.is_renewed = asked.is_renewed || renews;
    note(prefix, asked);
  }
  for (const std::string& prefix : std::exchange(held.asked, std::move(prefixes))) {
    Asked& asked = upstream_.at(prefix);
    if (--asked.holders == 0) note(prefix, asked);
  }
}

void Forwarder::subscribe(PeerId peer, std::string_view prefix, double now) {
  Client& client = clients_[peer];
  Held& held = client.held[std::string(prefix)];
  held.passed.clear();
  held.is_resumed = false;
  const bool is_answered = prefix == kHeadPrefix && now < head_at_ + kHeadLife;
  ask(held, client.is_paused ? while_paused(prefix) : std::vector{std::string(prefix)}, !is_answered);
  if (is_answered) send_(peer, head_);
}

void Forwarder::unsubscribe(PeerId peer, std::string_view prefix) {
  auto& all = clients_.at(peer).held;
  const auto held = all.find(prefix);
  ask(held->second, {});
  all.erase(held);
}

void Forwarder::leave(PeerId peer) {
  for (auto& [prefix, held] : clients_[peer].held) ask(held, {});
  clients_.erase(peer);
  resumed_.erase(peer);
}

void Forwarder::set_room(PeerId peer, Room room, double now) {
  Client& client = clients_[peer];
  if (room == Room::full && !client.is_paused) {
    client.is_paused = true;
    for (auto& [prefix, held] : client.held) {
      ask(held, while_paused(prefix), false);
      held.is_resumed = true;  // what still comes for it need not come twice
    }
  } else if (room == Room::free && client.is_paused) {
    resume(peer, client, now);
  }
}

void Forwarder::resume(PeerId peer, Client& client, double now) {
  client.is_paused = false;
  client.fed_at = now;
  for (auto& [prefix, held] : client.held) {
    ask(held, remainder(prefix, held.passed), !prefix.starts_with(kHeadPrefix));
    held.is_resumed = true;
  }
  resumed_.insert(peer);
  restore_at_ = std::min(restore_at_, now + kIdle);
}

void Forwarder::restore_idle(double now) {
  restore_at_ = kNever;
  std::erase_if(resumed_, [&](PeerId peer) {
    Client& client = clients_.at(peer);
    if (client.is_paused) return true;
    if (now < client.fed_at + kIdle) {
      restore_at_ = std::min(restore_at_, client.fed_at + kIdle);
      return false;
    }
    for (auto& [prefix, held] : client.held) {
      if (!std::exchange(held.is_resumed, false) || held.passed.empty()) continue;
      held.passed.clear();
      ask(held, {prefix});
    }
    return true;
  });
}

void Forwarder::pass(const Message& message, double now) {
  const bool is_head = message->starts_with(kHeadPrefix);
  if (is_head) {
    head_ = message;
    head_at_ = now;
  }
  std::optional<Topic> topic = Topic::of(*message);
  if (is_head) topic.reset();
  std::vector<Held*> covering;
  for (const PeerId peer : subscriptions_.recipients(*message)) {
    Client& client = clients_[peer];
    covering.clear();
    bool is_wanted = !topic;
    for (std::size_t length = 0; topic && length <= Topic::kSize; ++length) {
      if (!subscriptions_.has_length(length)) continue;
      const auto held = client.held.find(std::string_view(*message).substr(0, length));
      if (held == client.held.end()) continue;
      is_wanted = is_wanted || !held->second.is_resumed || !held->second.passed.contains(topic->index);
      if (length >= kKindPrefix) covering.push_back(&held->second);
    }
    if (!is_wanted || !send_(peer, message) || !topic) continue;
    client.fed_at = now;
    for (Held* held : covering) held->passed.insert(topic->index);
  }
}

void Forwarder::start_over(double now) {
  head_at_ = -kNever;
  for (auto& [peer, client] : clients_) {
    if (!client.is_paused) resume(peer, client, now);
  }
  for (auto& [prefix, asked] : upstream_) {
    asked.is_told = false;
    if (!std::exchange(asked.is_changed, true)) changed_.push_back(prefix);
  }
  is_urgent_ = true;
}

double Forwarder::update_upstream(double now, const Tell& tell) {
  if (now >= restore_at_) restore_idle(now);
  if (changed_.empty()) return restore_at_;
  if (!is_urgent_ && now < told_at_ + kRenewalInterval)
    return std::min(restore_at_, told_at_ + kRenewalInterval);
  for (const std::string& prefix : std::exchange(changed_, {})) {
    const auto entry = upstream_.find(prefix);
    Asked& asked = entry->second;
    if (asked.holders == 0) {
      if (asked.is_told) tell(prefix, false);
      upstream_.erase(entry);
    } else {
      if (!asked.is_told || asked.is_renewed) tell(prefix, true);
      asked = {asked.holders, true};
    }
  }
  is_urgent_ = false;
  told_at_ = now;
  return restore_at_;
}

}  // namespace fragcast
