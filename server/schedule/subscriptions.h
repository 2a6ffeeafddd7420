#pragma once

#include <array>
#include <cstddef>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "common/format/topic.h"
#include "server/schedule/peer.h"

namespace fragcast {

/// Which peers hold which prefixes, looked up from either side. No prefix is longer than a topic.
class Subscriptions {
 public:
  /// Views that are valid while any peer holds the prefix.
  using Prefixes = std::set<std::string_view>;
  using Holders = std::map<std::string, std::set<PeerId>, std::less<>>;

  /// These return whether that changed anything.
  bool add(PeerId peer, std::string_view prefix);
  bool remove(PeerId peer, std::string_view prefix);

  [[nodiscard]] const Holders& holders() const { return holders_; }
  [[nodiscard]] const std::map<PeerId, Prefixes>& peers() const { return peers_; }
  /// A copy, so that they can be removed one by one.
  [[nodiscard]] std::vector<std::string> of(PeerId peer) const;
  /// Each peer's count, added up.
  [[nodiscard]] std::size_t size() const { return size_; }

  [[nodiscard]] bool has_length(std::size_t length) const { return prefixes_of_length_.at(length) > 0; }
  /// Whether the message starts with a prefix that the peer holds.
  [[nodiscard]] bool covers(PeerId peer, std::string_view message) const;
  /// The peers for which that is so, each once.
  [[nodiscard]] std::vector<PeerId> recipients(std::string_view message) const;

 private:
  Holders holders_;
  std::map<PeerId, Prefixes> peers_;
  std::array<std::size_t, Topic::kSize + 1> prefixes_of_length_{};
  std::size_t size_ = 0;
};

}  // namespace fragcast
