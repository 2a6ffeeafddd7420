#include "client/session/subscription_set.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "common/invariant.h"

namespace fragcast {

std::vector<SubscriptionSet::Entry>::iterator SubscriptionSet::place_of(std::string_view prefix) {
  return std::partition_point(entries_.begin(), entries_.end(),
                              [&](const Entry& entry) { return entry.prefix() < prefix; });
}

SubscriptionSet::Entry* SubscriptionSet::find(std::string_view prefix) {
  const auto place = place_of(prefix);
  return place != entries_.end() && place->prefix() == prefix ? &*place : nullptr;
}

void SubscriptionSet::set_wanted(std::string_view prefix, bool is_wanted) {
  FRAGCAST_ASSERT(prefix.size() <= Topic::kSize);
  Entry* entry = find(prefix);
  if (entry == nullptr) {
    entry = &*entries_.insert(place_of(prefix), Entry{});
    entry->size = static_cast<std::uint8_t>(prefix.copy(entry->bytes.data(), Topic::kSize));
    sizes_ |= 1U << entry->size;
  }
  FRAGCAST_ASSERT(is_wanted || entry->wanted > 0);
  is_wanted ? ++entry->wanted : --entry->wanted;
  if (is_wanted && (!entry->is_told || entry->is_answered)) entry->is_due = true;
  has_changed_ = true;
}

void SubscriptionSet::repeat(std::string_view prefix) {
  end_repeat_unless(prefix);
  if (const Entry* entry = find(prefix); entry == nullptr || entry->wanted == 0) {
    repeated_ = prefix;
    set_wanted(prefix, true);
  }
  find(prefix)->is_due = has_changed_ = true;
}

void SubscriptionSet::end_repeat_unless(std::string_view prefix) {
  if (!repeated_.empty() && repeated_ != prefix) set_wanted(std::exchange(repeated_, {}), false);
}

void SubscriptionSet::repeat_unanswered() {
  for (Entry& entry : entries_) {
    if (entry.size == Topic::kSize && !entry.is_answered) entry.is_due = has_changed_ = true;
  }
}

void SubscriptionSet::tell(double now, const Tell& change) {
  if (!std::exchange(has_changed_, false)) return;
  for (const bool is_data : {false, true}) {
    for (Entry& entry : entries_) {
      if (entry.wanted == 0 || !entry.is_due) continue;
      if (entry.prefix().starts_with(static_cast<char>(Family::data)) == is_data) ask(entry, now, change);
    }
  }
  for (const Entry& entry : entries_) {
    if (entry.wanted == 0 && entry.is_told) change(entry.prefix(), TopicChange::unsubscribe);
  }
  std::erase_if(entries_, [](const Entry& entry) { return entry.wanted == 0; });
}

void SubscriptionSet::ask(Entry& entry, double now, const Tell& change) {
  entry.is_renewed = std::exchange(entry.is_told, true);
  entry.is_due = entry.is_answered = false;
  entry.asked_at = now;
  for (TopicBytes& topic : passed_) {
    if (std::string_view(topic.data(), entry.size) == entry.prefix()) topic = {};
  }
  change(entry.prefix(), entry.is_renewed ? TopicChange::renew : TopicChange::subscribe);
}

std::optional<double> SubscriptionSet::note_arrival(std::string_view message) {
  if (message.size() < Topic::kSize) return std::nullopt;
  if (!message.starts_with(kHeadPrefix)) {
    message.copy(passed_.at(arrivals_++ % passed_.size()).data(), Topic::kSize);
  }
  std::optional<double> asked_at;
  for (std::size_t size = 0; size <= Topic::kSize; ++size) {
    Entry* const entry = (sizes_ >> size & 1U) != 0 ? find(message.substr(0, size)) : nullptr;
    if (entry != nullptr && !std::exchange(entry->is_answered, true) && !entry->is_renewed) {
      asked_at = entry->asked_at;
    }
  }
  return asked_at;
}

bool SubscriptionSet::has_passed(std::string_view topic) const {
  if (topic.size() != Topic::kSize) return false;
  // With its size known, each comparison is two words and no call.
  return std::any_of(passed_.begin(), passed_.end(), [&](const TopicBytes& each) {
    return std::memcmp(each.data(), topic.data(), Topic::kSize) == 0;
  });
}

}  // namespace fragcast
