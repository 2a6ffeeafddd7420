#include "server/schedule/fixed_cycle.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace fragcast {
namespace {

/// A joining client stays awake until a beacon, on average half of one part in this many of the cycle.
constexpr std::uint64_t kBeacons = 512;
constexpr std::uint64_t kLeastBeaconGap = 4096;
constexpr double kMostBlocks = 16;

std::string index_frame(const Topic& topic, std::string_view body) {
  return encode_frame(topic, {Codec::none, static_cast<std::uint32_t>(body.size()), body});
}

Topic timetable_of(const Topic& topic) {
  return {Family::timetable, topic.version, topic.kind, timetable_index(topic.family).value_or(0)};
}

}  // namespace

// The index tells air times, and its own size moves them. The room for it only grows, so this settles.
FixedCycle::FixedCycle(const Pack& pack, const Sequence& data, std::uint64_t rate)
    : first_(pack.frame_count()) {
  for (const std::uint32_t number : data) {
    const Topic topic = pack.topic(number);
    for (Kind kind = 0; topic.family == Family::data && topic.index == 0 && kind < topic.kind; ++kind)
      timetables_.insert(timetable_of({Family::data, topic.version, kind}));
    timetables_.insert(timetable_of(topic));
  }
  index_.resize(1 + timetables_.size());
  room_.resize(index_.size());
  block_ = order_manifest(pack);
  for (std::size_t each = 1; each < index_.size(); ++each)
    block_.push_back(static_cast<std::uint32_t>(first_ + each));
  do {
    lay_out(pack, data);
  } while (write_index(pack, rate));
}

std::uint64_t FixedCycle::air_of(const Pack& pack, std::uint32_t number) const {
  return kStampAir + (number < first_ ? pack.message(number).size() : room_[number - first_]);
}

void FixedCycle::lay_out(const Pack& pack, const Sequence& data) {
  const auto size_of = [&](const Sequence& frames) {
    std::uint64_t size = 0;
    for (const std::uint32_t number : frames) size += air_of(pack, number);
    return size;
  };
  const auto add = [&](std::uint32_t number) {
    sequence_.push_back(number);
    starts_.push_back(starts_.back() + air_of(pack, number));
  };
  const std::uint64_t data_size = size_of(data);
  // More blocks shorten the wait for one and lengthen the cycle; the sum is least at this square root.
  const auto blocks = static_cast<std::uint64_t>(std::clamp(
      std::sqrt(static_cast<double>(data_size) / static_cast<double>(size_of(block_))), 1.0, kMostBlocks));
  const std::uint64_t beacon_gap = std::max(kLeastBeaconGap, data_size / kBeacons);
  const std::uint32_t head = block_.front();

  sequence_.clear();
  block_slots_.clear();
  starts_ = {0};
  std::uint64_t sent = 0;
  std::uint64_t next_beacon = 0;
  for (const std::uint32_t number : data) {
    if (sent >= next_beacon) {
      add(head);  // first, since a client heeds only the beacon of its version
      add(static_cast<std::uint32_t>(first_));
      next_beacon = sent + beacon_gap;
    }
    if (sent * blocks >= block_slots_.size() * data_size) {
      block_slots_.push_back(static_cast<std::uint32_t>(sequence_.size()));
      for (const std::uint32_t part : block_) add(part);
    }
    add(number);
    sent += air_of(pack, number);
  }
}

/// Returns whether the index needs more room than it had.
bool FixedCycle::write_index(const Pack& pack, std::uint64_t rate) {
  std::map<Topic, std::vector<AirRun>> runs;
  for (std::size_t slot = 0; slot < sequence_.size(); ++slot) {
    if (sequence_[slot] >= first_) continue;
    const Topic topic = pack.topic(sequence_[slot]);
    if (!timetable_index(topic.family)) continue;
    runs[timetable_of(topic)].push_back({starts_[slot], starts_[slot + 1], topic.index, topic.index});
  }
  std::vector<AirRun> blocks;
  for (const std::uint32_t slot : block_slots_)
    blocks.push_back({starts_[slot], starts_[slot + block_.size()]});
  std::vector<AirRun> families;
  std::uint64_t air = 0;
  for (const std::uint32_t number : block_) {
    const auto family =
        static_cast<unsigned char>(number < first_ ? pack.topic(number).family : Family::timetable);
    if (families.empty() || families.back().first != family) families.push_back({air, air, family, family});
    families.back().end = air += air_of(pack, number);
  }

  const Version version = pack.head().version;
  index_[0] =
      index_frame({Family::beacon, version},
                  encode_beacon({rate, size(), encode_timetable(blocks), encode_timetable(families)}));
  std::size_t place = 0;
  for (const Topic& topic : timetables_) index_[++place] = index_frame(topic, encode_timetable(runs[topic]));
  bool has_grown = false;
  for (std::size_t each = 0; each < index_.size(); ++each) {
    if (index_[each].size() <= room_[each]) continue;
    room_[each] = index_[each].size() + index_[each].size() / 32;  // the slack saves most further rounds
    has_grown = true;
  }
  return has_grown;
}

Pack::Range FixedCycle::matching(std::string_view prefix) const {
  Pack::Range range{first_, first_};
  for (const std::string& frame : index_) {
    const int order =
        std::string_view(frame).substr(0, std::min(prefix.size(), Topic::kSize)).compare(prefix);
    if (order < 0) ++range.begin;
    if (order <= 0) ++range.end;
  }
  return range;
}

std::uint32_t FixedCycle::slot_from(std::uint64_t air) const {
  return static_cast<std::uint32_t>(std::ranges::lower_bound(starts_, air) - starts_.begin());
}

}  // namespace fragcast
