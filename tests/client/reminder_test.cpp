#include "client/session/reminder.h"

#include <doctest/doctest.h>

#include <vector>

namespace fragcast {
namespace {

using Changes = std::vector<std::pair<std::string, bool>>;

std::string frame(std::uint32_t index) { return Topic{Family::data, Version{7}, 1, index}.prefix(); }

Changes await(Reminder& reminder, const std::string& prefix) {
  Changes changes;
  reminder.update_subscriptions(
      prefix, [&](std::string_view each, bool is_on) { changes.emplace_back(each, is_on); });
  return changes;
}

TEST_CASE("a frame that came and is awaited again is asked for, once each time") {
  Reminder reminder;
  reminder.note_received(frame(3) + "body");
  CHECK(await(reminder, frame(2)).empty());
  CHECK(await(reminder, frame(3)) == Changes{{frame(3), true}});
  CHECK(await(reminder, frame(3)).empty());
  reminder.note_received(frame(3) + "body");
  CHECK(await(reminder, frame(3)) == Changes{{frame(3), false}, {frame(3), true}});
  CHECK(await(reminder, frame(4)) == Changes{{frame(3), false}});
}

TEST_CASE("a frame that a newer subscription brings anyway is not asked for") {
  Reminder reminder;
  reminder.note_received(frame(3));
  reminder.note_subscribed(frame(3).substr(0, Topic::kSize - 1));
  CHECK(await(reminder, frame(3)).empty());
}

}  // namespace
}  // namespace fragcast
