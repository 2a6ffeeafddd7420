#include "server/net/audience.h"

#include <algorithm>

#include "common/format/topic.h"

namespace fragcast {

void Audience::take(std::string_view message, Peer peer) {
  const bool is_subscription = message.starts_with('\1');
  const std::string_view prefix = message.substr(std::min<std::size_t>(1, message.size()));
  const auto entry = holders_.find(prefix);
  if (message.starts_with('\0')) {
    if (entry != holders_.end()) {
      release(entry->second);
      holders_.erase(entry);
      changes_.insert_or_assign(std::string(prefix), false);
    }
  } else if (std::ranges::find(expelled_, peer) != expelled_.end()) {
    return;
  } else if (!is_subscription || prefix.size() > Topic::kSize) {
    expel(peer, "it sent what is no subscription to a topic");
  } else {
    if (entry != holders_.end()) release(entry->second);
    holders_.insert_or_assign(std::string(prefix), peer);
    changes_.insert_or_assign(std::string(prefix), true);
    ++held_[peer];
    if (++all_held_ > limit_) {
      expel(std::ranges::max_element(held_, {}, &decltype(held_)::value_type::second)->first,
            "it holds the most of too many subscriptions (see --max-subscriptions)");
    }
  }
  if (peer != kNobody && ++messages_[peer] == 4 * limit_)
    expel(peer, "it subscribes faster than we can read");
}

void Audience::release(Peer peer) {
  const auto entry = held_.find(peer);
  if (peer == kNobody || entry == held_.end()) return;
  --all_held_;
  if (--entry->second == 0) held_.erase(entry);
}

// Its prefixes stay until ZeroMQ tells that nobody else has them.
void Audience::expel(Peer peer, std::string_view why) {
  if (const auto entry = held_.find(peer); entry != held_.end()) {
    all_held_ -= entry->second;
    held_.erase(entry);
    for (auto& [prefix, holder] : holders_) {
      if (holder == peer) holder = kNobody;
    }
  }
  if (peer == kNobody) return;
  expelled_.push_back(peer);
  hang_up_(peer, why);
}

void Audience::tell_changes(const Change& change) {
  for (const auto& [prefix, subscribe] : changes_) change(prefix, subscribe);
  changes_.clear();
  messages_.clear();
  expelled_.clear();
}

}  // namespace fragcast
