#include "server/schedule/subscriptions.h"

#include <algorithm>

namespace fragcast {

bool Subscriptions::add(PeerId peer, std::string_view prefix) {
  if (prefix.size() > Topic::kSize) return false;
  const auto [entry, is_new] = holders_.try_emplace(std::string(prefix));
  if (is_new) ++prefixes_of_length_.at(prefix.size());
  if (!entry->second.insert(peer).second) return false;
  peers_[peer].insert(entry->first);
  ++size_;
  return true;
}

bool Subscriptions::remove(PeerId peer, std::string_view prefix) {
  const auto entry = holders_.find(prefix);
  if (entry == holders_.end() || entry->second.erase(peer) == 0) return false;
  --size_;
  const auto held = peers_.find(peer);
  held->second.erase(prefix);
  if (held->second.empty()) peers_.erase(held);
  if (entry->second.empty()) {
    --prefixes_of_length_.at(prefix.size());
    holders_.erase(entry);
  }
  return true;
}

std::vector<std::string> Subscriptions::of(PeerId peer) const {
  const auto held = peers_.find(peer);
  if (held == peers_.end()) return {};
  return {held->second.begin(), held->second.end()};
}

bool Subscriptions::covers(PeerId peer, std::string_view message) const {
  const auto held = peers_.find(peer);
  if (held == peers_.end()) return false;
  for (std::size_t length = 0; length <= std::min(message.size(), Topic::kSize); ++length) {
    if (has_length(length) && held->second.contains(message.substr(0, length))) return true;
  }
  return false;
}

std::vector<PeerId> Subscriptions::recipients(std::string_view message) const {
  std::vector<PeerId> found;
  for (std::size_t length = 0; length <= std::min(message.size(), Topic::kSize); ++length) {
    if (!has_length(length)) continue;
    const auto entry = holders_.find(message.substr(0, length));
    if (entry == holders_.end()) continue;
    const auto added = found.insert(found.end(), entry->second.begin(), entry->second.end());
    std::inplace_merge(found.begin(), added, found.end());
  }
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

}  // namespace fragcast
