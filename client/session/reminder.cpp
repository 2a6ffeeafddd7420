#include "client/session/reminder.h"

#include <algorithm>

namespace fragcast {

void Reminder::note_received(std::string_view message) {
  if (!message.starts_with(static_cast<char>(Family::data))) return;
  message.copy(spent_.at(received_++ % spent_.size()).data(), Topic::kSize);
}

void Reminder::note_subscribed(std::string_view prefix) {
  for (TopicBytes& topic : spent_) {
    if (std::string_view(topic.data(), topic.size()).starts_with(prefix)) topic = {};
  }
}

void Reminder::update_subscriptions(std::string_view awaited, const Change& change) {
  const bool is_spent = std::ranges::any_of(spent_, [&](const TopicBytes& topic) {
    return std::string_view(topic.data(), topic.size()) == awaited;
  });
  if (!subscribed_.empty() && (is_spent || awaited != subscribed_)) {
    change(subscribed_, false);
    subscribed_.clear();
  }
  if (!is_spent) return;
  note_subscribed(awaited);
  subscribed_ = awaited;
  change(subscribed_, true);
}

}  // namespace fragcast
