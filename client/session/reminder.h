#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

#include "common/format/topic.h"

namespace fragcast {

/// A server sends a subscription's frames once and then lets it rest. A small window often drops a frame, or
/// a part of it, and needs it again under the same subscription. This notices that and subscribes to the
/// frame once more, which ends the rest.
class Reminder {
 public:
  using Change = std::function<void(std::string_view prefix, bool subscribe)>;

  /// Tell it each message that arrives, and each prefix that the session subscribes to.
  void note_received(std::string_view message);
  void note_subscribed(std::string_view prefix);

  /// `awaited` is Session::awaited_prefix(). Its prefixes may equal the session's, so the transport must
  /// count subscriptions, as ZeroMQ does.
  void update_subscriptions(std::string_view awaited, const Change& change);

 private:
  using TopicBytes = std::array<char, Topic::kSize>;

  /// The latest data frames, less those that a later subscription will bring again anyway.
  std::array<TopicBytes, 128> spent_{};
  std::size_t received_ = 0;
  std::string subscribed_;
};

}  // namespace fragcast
