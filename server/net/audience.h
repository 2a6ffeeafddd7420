#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace fragcast {

/// The prefixes that anyone has subscribed to, from the messages of an XPUB socket. Peers are not trusted:
/// ZeroMQ keeps whatever they subscribe to, so the only way to bound it is to hang up on them.
class Audience {
 public:
  /// A connection's file descriptor.
  using Peer = int;
  static constexpr Peer kNobody = -1;
  using Change = std::function<void(std::string_view prefix, bool subscribe)>;

  /// Past `limit` distinct prefixes, the peer that holds most of them is hung up on.
  Audience(std::size_t limit, std::function<void(Peer, std::string_view why)> hang_up)
      : limit_(limit), hang_up_(std::move(hang_up)) {}

  void take(std::string_view message, Peer peer);
  /// Tells where each prefix that was named since the last call stands now. One may be subscribed again.
  void tell_changes(const Change& change);

  [[nodiscard]] std::size_t size() const { return holders_.size(); }

 private:
  void release(Peer peer);
  void expel(Peer peer, std::string_view why);

  std::size_t limit_;
  std::function<void(Peer, std::string_view)> hang_up_;
  /// The latest subscriber of each prefix; nobody if it was hung up on.
  std::map<std::string, Peer, std::less<>> holders_;
  std::unordered_map<Peer, std::size_t> held_;
  std::size_t all_held_ = 0;

  std::map<std::string, bool, std::less<>> changes_;
  std::unordered_map<Peer, std::size_t> messages_;  ///< Since the changes were told.
  std::vector<Peer> expelled_;                      ///< Likewise.
};

}  // namespace fragcast
