#pragma once

#include <bitset>
#include <cstdint>
#include <functional>
#include <map>
#include <memory_resource>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "client/memory/budget.h"
#include "common/clock.h"
#include "common/format/frame.h"
#include "common/format/timetable.h"

namespace fragcast {

/// Tells how long a device may sleep, from the index of a fixed schedule and the topics that its session
/// wants. A mistake can cost a cycle, but never the answer. Where it does not know, as on any other schedule,
/// it says to stay awake. Touches no socket and no clock; `now` is in seconds from any origin. For one
/// thread.
class Doze {
 public:
  using Change = std::function<void(std::string_view prefix, bool subscribe)>;

  /// Sets a sixteenth of the cap aside, so make it before the session has planned. `lead` is how many seconds
  /// early the device must wake, and how late a frame may be.
  Doze(Budget& budget, double lead);

  /// Tell it every change of Session::update_subscriptions().
  void set_wanted(std::string_view prefix, bool is_wanted);
  /// Tell it every message, when it has arrived. Returns whether it brought a timetable that was lacking.
  bool hear(std::string_view message, double now);

  /// As for a Session: the topics of the index that it wants itself.
  void update_subscriptions(const Change& change);
  /// Call it with Session::forget_subscriptions(): it forgets what it told, and what it was told.
  void forget_subscriptions();

  /// When to be listening again. No later than `now` if the device should stay awake.
  [[nodiscard]] double wake_at(double now);

 private:
  /// The frames that one prefix names.
  struct Stretch {
    Family family;
    Kind kind;
    std::uint8_t open_digits;
    std::uint32_t first;

    [[nodiscard]] std::uint32_t last() const { return first + (1U << (4U * open_digits)) - 1; }
    friend auto operator<=>(const Stretch&, const Stretch&) = default;
  };
  /// Numbers a family and kind that has a timetable.
  using Row = std::size_t;
  using Rows = std::bitset<kTimedFamilies.size() * kMaxKinds>;
  /// Air time since cycle 0 began.
  struct Span {
    std::uint64_t begin = UINT64_MAX;
    std::uint64_t end = 0;
  };
  struct Table {
    std::pmr::string body;
    Span next;  ///< Of a wanted frame. Holds until it has passed, or the wants change.
  };

  void forget_schedule();
  void set_clock(const Frame& frame, std::string_view message, double now);
  [[nodiscard]] bool is_on_time(const Frame& frame, Row row) const;
  bool keep_table(Row row, std::string_view body);
  [[nodiscard]] bool wants(Family family, Kind kind, std::uint32_t first = 0,
                           std::uint32_t last = Topic::kMaxFrames) const;
  [[nodiscard]] Span next_timed(Row row, std::string_view table, std::uint64_t from) const;
  [[nodiscard]] Span next_manifest(Family family, std::uint64_t from) const;

  Budget::Reservation reservation_;
  Budget memory_;
  double lead_;

  std::optional<Version> version_;    ///< Of the latest wanted prefix that has one.
  std::pmr::vector<Stretch> wanted_;  ///< Sorted.
  std::size_t vague_ = 0;             ///< Wanted prefixes that name no kind.
  bool has_head_ = false;             ///< Since it last woke.

  std::pmr::string beacon_body_;
  Beacon beacon_;
  std::pmr::map<Row, Table> tables_;
  Rows too_large_;
  double origin_ = kNever;  ///< When cycle 0 began.
  double timed_at_ = 0;
  std::uint64_t heard_until_ = 0;

  bool is_beacon_subscribed_ = false;
  Rows subscribed_;
  Version subscribed_version_{};
};

}  // namespace fragcast
