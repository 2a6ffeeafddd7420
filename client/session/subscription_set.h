#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/format/topic.h"

namespace fragcast {

/// What a server is told about a topic prefix. On the wire, a renewal is a subscription that is sent again.
enum class TopicChange : std::uint8_t { subscribe, renew, unsubscribe };

/// The topic prefixes of one connection. A server sends the frames of a subscription once, and then lets it
/// rest, so this also knows which frames will not come again unless they are asked for.
///
/// The entries are sorted. Between calls of tell(), each prefix is subscribed once, renewed only while it is
/// subscribed, and unsubscribed once. Their memory is part of Demand::kBytesPerTopic.
class SubscriptionSet {
 public:
  using Tell = std::function<void(std::string_view prefix, TopicChange change)>;

  /// Counts: a prefix that was wanted twice stays until it is unwanted twice.
  void set_wanted(std::string_view prefix, bool is_wanted);
  /// Has the frames of this prefix sent again. If it is not subscribed itself, it is until the next such call
  /// or end_repeat_unless().
  void repeat(std::string_view prefix);
  void end_repeat_unless(std::string_view prefix);
  /// Renews the subscriptions to single frames that have not come.
  void repeat_unanswered();
  /// Tells what has changed since the last call: subscriptions first, and those to data last among them,
  /// since data is of no use before the dictionary.
  void tell(double now, const Tell& change);

  /// Tell it each message. Returns when that was asked for, if it is the first answer to a single request.
  std::optional<double> note_arrival(std::string_view message);
  /// Whether that frame has come lately, and no subscription has been made for it since.
  [[nodiscard]] bool has_passed(std::string_view topic) const;

 private:
  using TopicBytes = std::array<char, Topic::kSize>;

  struct Entry {
    TopicBytes bytes{};
    std::uint8_t size = 0;
    std::uint8_t wanted = 0;
    bool is_told = false;
    bool is_due = false;  ///< To be told anew.
    bool is_answered = false;
    bool is_renewed = false;  ///< An answer may then be to either request.
    double asked_at = 0;

    [[nodiscard]] std::string_view prefix() const { return {bytes.data(), size}; }
  };

  std::vector<Entry>::iterator place_of(std::string_view prefix);
  Entry* find(std::string_view prefix);
  void ask(Entry& entry, double now, const Tell& change);

  std::vector<Entry> entries_;
  std::uint32_t sizes_ = 0;  // a bit for each size that a prefix has had
  bool has_changed_ = false;
  std::string repeated_;
  std::array<TopicBytes, 128> passed_{};  // a ring
  std::size_t arrivals_ = 0;
};

}  // namespace fragcast
