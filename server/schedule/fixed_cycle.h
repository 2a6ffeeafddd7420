#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "common/format/pack.h"
#include "common/format/timetable.h"
#include "server/schedule/order.h"

namespace fragcast {

/// A cycle in which every frame keeps its air time, and the index that announces it. The data keeps its
/// order. Between its frames go beacons, each with a head, and a few blocks of the manifest and the
/// timetables.
class FixedCycle {
 public:
  FixedCycle(const Pack& pack, const Sequence& data, std::uint64_t rate);

  /// The frames of the index are numbered on from those of the pack.
  [[nodiscard]] const Sequence& sequence() const { return sequence_; }
  [[nodiscard]] Pack::Range matching(std::string_view prefix) const;
  [[nodiscard]] std::string_view message(std::size_t number) const { return index_[number - first_]; }

  /// In bytes of air. The slot after the last starts at the cycle's size.
  [[nodiscard]] std::uint64_t start_of(std::size_t slot) const { return starts_[slot]; }
  [[nodiscard]] std::uint64_t size() const { return starts_.back(); }
  /// The first slot that starts at or after that point of the cycle.
  [[nodiscard]] std::uint32_t slot_from(std::uint64_t air) const;

 private:
  [[nodiscard]] std::uint64_t air_of(const Pack& pack, std::uint32_t number) const;
  void lay_out(const Pack& pack, const Sequence& data);
  bool write_index(const Pack& pack, std::uint64_t rate);

  std::size_t first_;
  std::set<Topic> timetables_;
  std::vector<std::string> index_;   ///< The beacon, then the timetables.
  std::vector<std::uint64_t> room_;  ///< The air time of each of those.
  Sequence block_;
  std::vector<std::uint32_t> block_slots_;
  Sequence sequence_;
  std::vector<std::uint64_t> starts_;
};

}  // namespace fragcast
