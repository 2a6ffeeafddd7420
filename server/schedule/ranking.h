#pragma once

#include <cstdint>
#include <vector>

#include "common/format/pack.h"
#include "server/schedule/heat.h"
#include "server/schedule/options.h"

namespace fragcast {

/// The order in which a peer gets the frames that it asked for: manifest, directory, data. A frame's place in
/// it is its *rank*.
class Ranking {
 public:
  Ranking(const Pack& pack, const ScheduleOptions& options);

  [[nodiscard]] std::uint32_t size() const { return static_cast<std::uint32_t>(numbers_.size()); }
  [[nodiscard]] std::uint32_t manifest_frames() const { return manifest_frames_; }
  [[nodiscard]] std::uint32_t first_of_data() const { return first_of_data_; }
  [[nodiscard]] std::uint32_t number_at(std::uint32_t rank) const { return numbers_[rank]; }
  [[nodiscard]] std::uint32_t rank_of(std::size_t number) const { return ranks_[number]; }

  /// The ranks of one cycle, in which hot data comes several times.
  [[nodiscard]] Sequence cycle(const Pack& pack, const Heat& heat) const;
  /// Gives the data other ranks, if its order is random.
  void shuffle();

 private:
  void invert();

  Sequence numbers_;
  std::vector<std::uint32_t> ranks_;
  std::uint32_t manifest_frames_;
  std::uint32_t first_of_data_ = 0;
  bool is_random_;
  std::uint64_t key_;
};

}  // namespace fragcast
