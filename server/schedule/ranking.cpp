#include "server/schedule/ranking.h"

#include <numeric>

namespace fragcast {

// A hot cycle is laid out for one order, so that order stays.
Ranking::Ranking(const Pack& pack, const ScheduleOptions& options)
    : numbers_(order_manifest(pack)),
      ranks_(pack.frame_count()),
      manifest_frames_(size()),
      is_random_(options.order == Order::random && options.repetition == Repetition::flat),
      key_(options.seed) {
  const Sequence directory = order_directory(pack);
  numbers_.insert(numbers_.end(), directory.begin(), directory.end());
  first_of_data_ = size();
  const Sequence data = order_data(pack, options.order, options.seed);
  numbers_.insert(numbers_.end(), data.begin(), data.end());
  invert();
}

void Ranking::invert() {
  for (std::uint32_t rank = 0; rank < size(); ++rank) ranks_[numbers_[rank]] = rank;
}

Sequence Ranking::cycle(const Pack& pack, const Heat& heat) const {
  Sequence ranks(first_of_data_);
  std::iota(ranks.begin(), ranks.end(), 0U);
  for (const std::uint32_t number :
       repeat_hot(pack, {numbers_.begin() + first_of_data_, numbers_.end()}, heat))
    ranks.push_back(ranks_[number]);
  return ranks;
}

void Ranking::shuffle() {
  if (!is_random_) return;
  const Sequence data(numbers_.begin() + first_of_data_, numbers_.end());
  ++key_;
  for (std::uint32_t index = 0; index < data.size(); ++index)
    numbers_[first_of_data_ + shuffled(index, data.size(), key_)] = data[index];
  invert();
}

}  // namespace fragcast
