#include "client/session/doze.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fragcast {
namespace {

constexpr std::size_t kShareOfCap = 16;
constexpr std::size_t kLeastMemory = std::size_t{16} << 10;
/// More than a session ever wants at once.
constexpr std::size_t kStretches = 640;

/// A frame can be late but never early, so the earliest tells the time. The estimate may still creep later at
/// this pace, for the clocks' drift, and jump if the server has.
constexpr double kDrift = 1e-3;
constexpr double kJump = 0.25;
/// Bytes of air that cover rounding.
constexpr double kGuard = 32;

constexpr std::size_t kKindPrefix = Topic::kSize - Topic::kDigits;
constexpr std::size_t kVersionPrefix = kKindPrefix - sizeof(Kind);

std::optional<std::size_t> row_of(Family family, Kind kind) {
  const std::optional<std::uint32_t> index = timetable_index(family);
  return index ? std::optional(*index * kMaxKinds + kind) : std::nullopt;
}
Family family_of(std::size_t row) { return kTimedFamilies.at(row / kMaxKinds); }
Kind kind_of(std::size_t row) { return static_cast<Kind>(row % kMaxKinds); }

/// The first wanted run that ends after `from`, in whichever cycle. `narrow` says whether a run is wanted,
/// and may cut it down to the part that is.
template <typename Span, typename Test>
Span next_run(std::string_view table, std::uint64_t cycle_size, std::uint64_t from, const Test& narrow) {
  const std::uint64_t cycle_start = from - from % cycle_size;
  Span in_next_cycle;
  for (TimetableReader reader(table); reader.next();) {
    AirRun run = reader.run();
    if (!narrow(run)) continue;
    if (cycle_start + run.end > from) return {cycle_start + run.begin, cycle_start + run.end};
    if (in_next_cycle.end == 0)
      in_next_cycle = {cycle_start + cycle_size + run.begin, cycle_start + cycle_size + run.end};
  }
  return in_next_cycle;
}

}  // namespace

Doze::Doze(Budget& budget, double lead)
    : reservation_(budget),
      memory_(std::max(kLeastMemory, budget.cap() / kShareOfCap)),
      lead_(lead),
      wanted_(&memory_),
      beacon_body_(&memory_),
      tables_(&memory_) {
  reservation_.resize(memory_.cap());
  wanted_.reserve(kStretches);
}

void Doze::set_wanted(std::string_view prefix, bool is_wanted) {
  if (prefix.starts_with(kHeadPrefix)) return;  // heads come with every beacon
  std::string padded = Topic{}.prefix();
  padded.replace(0, prefix.size(), prefix);
  const std::optional<Topic> topic = Topic::of(padded);
  if (!topic || prefix.size() < (timetable_index(topic->family) ? kKindPrefix : kVersionPrefix)) {
    is_wanted ? ++vague_ : --vague_;
    return;
  }
  if (is_wanted && version_ != topic->version) {
    forget_schedule();
    version_ = topic->version;
  }
  const auto open_digits = static_cast<std::uint8_t>(std::min(Topic::kDigits, padded.size() - prefix.size()));
  const Stretch stretch{topic->family, topic->kind, open_digits, topic->index};
  const auto place = std::ranges::lower_bound(wanted_, stretch);
  if (is_wanted) {
    wanted_.insert(place, stretch);
  } else if (place != wanted_.end() && *place == stretch) {
    wanted_.erase(place);
  }
  const std::optional<Row> row = row_of(topic->family, topic->kind);
  if (row && tables_.contains(*row)) tables_.at(*row).next = {};
}

void Doze::forget_schedule() {
  beacon_body_.clear();
  beacon_ = {};
  tables_.clear();
  too_large_.reset();
  origin_ = kNever;
}

bool Doze::hear(std::string_view message, double now) {
  const std::optional<Frame> frame = decode_frame(message);
  if (!frame || !frame->stamp) return false;
  const Topic& topic = frame->topic;
  if (topic.family == Family::head) has_head_ = true;
  if (topic.version != version_) return false;

  if (topic.family == Family::beacon) {
    if (frame->body.bytes != beacon_body_) {
      if (frame->body.bytes.size() > 2 * kMaxTimetable) throw_malformed("a beacon is too large");
      forget_schedule();
      beacon_body_ = frame->body.bytes;
      beacon_ = decode_beacon(beacon_body_);
    }
    set_clock(*frame, message, now);
  } else if (const std::optional<Row> row = row_of(topic.family, topic.kind); row && tables_.contains(*row)) {
    // The server may have been started again with another schedule.
    is_on_time(*frame, *row) ? set_clock(*frame, message, now) : forget_schedule();
  }
  return topic.family == Family::timetable && beacon_.rate != 0 && topic.index < kTimedFamilies.size() &&
         keep_table(topic.index * kMaxKinds + topic.kind, frame->body.bytes);
}

bool Doze::is_on_time(const Frame& frame, Row row) const {
  for (TimetableReader reader(tables_.at(row).body); reader.next();) {
    const AirRun& run = reader.run();
    if (frame.stamp->slot >= run.end) continue;
    return frame.stamp->slot >= run.begin && frame.topic.index >= run.first && frame.topic.index <= run.last;
  }
  return false;
}

void Doze::set_clock(const Frame& frame, std::string_view message, double now) {
  const auto unstamped =
      static_cast<std::size_t>(frame.body.bytes.end() - message.begin()) + sizeof(std::uint64_t);
  heard_until_ = frame.stamp->cycle * beacon_.cycle_size + frame.stamp->slot + unstamped + kStampAir;
  const double origin = now - static_cast<double>(heard_until_) / static_cast<double>(beacon_.rate);
  if (std::abs(origin - origin_) > kJump) {
    origin_ = origin;
    for (auto& [row, table] : tables_) table.next = {};
  }
  origin_ = std::min(origin, origin_ + kDrift * (now - timed_at_));
  timed_at_ = now;
}

bool Doze::keep_table(Row row, std::string_view body) {
  if (tables_.contains(row) || too_large_[row]) return false;
  if (memory_.used() + 2 * kMaxTimetable > memory_.cap()) {
    std::erase_if(tables_,
                  [&](const auto& entry) { return !wants(family_of(entry.first), kind_of(entry.first)); });
  }
  try {
    tables_.emplace(row, Table{std::pmr::string(body, &memory_)});
  } catch (const OverBudget&) {
    too_large_.set(row);  // so the device stays awake while it wants this kind
  }
  return true;
}

bool Doze::wants(Family family, Kind kind, std::uint32_t first, std::uint32_t last) const {
  const auto is_of_kind = [&](auto each) {
    return each != wanted_.end() && each->family == family && each->kind == kind;
  };
  for (std::uint8_t digits = 0; digits <= Topic::kDigits; ++digits) {
    const std::uint32_t aligned = first >> (4U * digits) << (4U * digits);
    const auto next = std::ranges::lower_bound(wanted_, Stretch{family, kind, digits, aligned});
    if (!is_of_kind(next)) return false;
    if (next->first <= last && next->last() >= first) return true;
  }
  return false;
}

void Doze::update_subscriptions(const Change& change) {
  if (!std::exchange(is_beacon_subscribed_, true)) change(kBeaconPrefix, true);
  Rows lacking;
  if (beacon_.rate != 0) {
    for (const Stretch& stretch : wanted_) {
      if (const std::optional<Row> row = row_of(stretch.family, stretch.kind)) lacking.set(*row);
    }
    for (const auto& [row, table] : tables_) lacking.reset(row);
    lacking &= ~too_large_;
  }
  const auto tell = [&](const Rows& rows, bool subscribe) {
    for (Row row = rows.any() ? 0 : rows.size(); row < rows.size(); ++row) {
      const auto index = static_cast<std::uint32_t>(row / kMaxKinds);
      if (rows[row])
        change(Topic{Family::timetable, subscribed_version_, kind_of(row), index}.prefix(), subscribe);
    }
  };
  const Rows kept = version_ == subscribed_version_ ? subscribed_ & lacking : 0;
  tell(subscribed_ & ~kept, false);
  subscribed_version_ = version_.value_or(Version{});
  tell(lacking & ~kept, true);
  subscribed_ = lacking;
}

void Doze::forget_subscriptions() {
  wanted_.clear();
  vague_ = 0;
  has_head_ = false;
  is_beacon_subscribed_ = false;
  subscribed_.reset();
}

Doze::Span Doze::next_timed(Row row, std::string_view table, std::uint64_t from) const {
  return next_run<Span>(table, beacon_.cycle_size, from, [&](const AirRun& run) {
    return wants(family_of(row), kind_of(row), run.first, run.last);
  });
}

Doze::Span Doze::next_manifest(Family family, std::uint64_t from) const {
  for (TimetableReader parts(beacon_.families); parts.next();) {
    if (parts.run().first != static_cast<unsigned char>(family)) continue;
    return next_run<Span>(beacon_.blocks, beacon_.cycle_size, from, [&](AirRun& block) {
      block = {block.begin + parts.run().begin, block.begin + parts.run().end};
      return true;
    });
  }
  return {};
}

double Doze::wake_at(double now) {
  if (beacon_.rate == 0 || vague_ > 0 || (wanted_.empty() && !has_head_)) return now;
  const auto rate = static_cast<double>(beacon_.rate);
  const double surely_past = std::clamp((now - lead_ - origin_) * rate, 0.0, 0x1p62);
  const std::uint64_t from = std::max(heard_until_, static_cast<std::uint64_t>(std::llround(surely_past)));

  // A session that wants nothing is following, and looks at the head once a block.
  std::uint64_t first = wanted_.empty() ? next_manifest(Family::kinds, from).begin : UINT64_MAX;
  const Stretch* previous = nullptr;
  for (const Stretch& stretch : wanted_) {
    if (previous != nullptr && previous->family == stretch.family && previous->kind == stretch.kind) continue;
    previous = &stretch;
    const std::optional<Row> row = row_of(stretch.family, stretch.kind);
    const auto table = row ? tables_.find(*row) : tables_.end();
    if (!row) {
      first = std::min(first, next_manifest(stretch.family, from).begin);
    } else if (too_large_[*row]) {
      return now;
    } else if (table == tables_.end()) {
      first = std::min(first, next_manifest(Family::timetable, from).begin);
    } else {
      Span& next = table->second.next;
      if (next.end <= from) next = next_timed(*row, table->second.body, from);
      first = std::min(first, next.begin);
    }
  }
  return first == UINT64_MAX ? now : origin_ + (static_cast<double>(first) - kGuard) / rate - lead_;
}

}  // namespace fragcast
