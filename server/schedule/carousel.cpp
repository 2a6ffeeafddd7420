#include "server/schedule/carousel.h"

#include <algorithm>

namespace fragcast {

Carousel::Carousel(const Sequence& sequence, std::optional<std::uint64_t> seed) : seed_(seed) {
  slots_.reserve(sequence.size());
  for (std::uint32_t slot = 0; slot < sequence.size(); ++slot) slots_.emplace_back(sequence[slot], slot);
  std::ranges::sort(slots_);
  if (!slots_.empty()) states_.resize(std::size_t{slots_.back().first} + 1);
  for (const std::uint32_t number : sequence) states_[number].is_member = true;
}

void Carousel::set_due(std::uint32_t number, bool is_due) {
  states_[number].is_due = is_due;
  if (is_due && !states_[number].is_queued) enqueue(number);
}

std::optional<Carousel::Place> Carousel::peek() {
  while (!queue_.empty() && !states_[queue_.front().number].is_due) dequeue();
  if (queue_.empty()) return std::nullopt;
  return queue_.front();
}

void Carousel::move_to(std::uint64_t cycle, std::uint32_t slot) {
  cursor_ = std::max(cursor_, Place{cycle, slot});
  while (!queue_.empty() && queue_.front() < cursor_) {
    const std::uint32_t number = queue_.front().number;
    dequeue();
    if (states_[number].is_due) enqueue(number);
  }
}

void Carousel::enqueue(std::uint32_t number) {
  constexpr std::uint64_t kCyclesPerSeed = 0x9e3779b97f4a7c15U;
  const auto first = std::ranges::lower_bound(slots_, std::pair{number, 0U});
  std::optional<Place> next;
  for (std::uint64_t cycle = cursor_.cycle; !next; ++cycle) {
    for (auto each = first; each != slots_.end() && each->first == number; ++each) {
      const Place place{
          cycle,
          seed_ ? shuffled(each->second, slots_.size(), *seed_ * kCyclesPerSeed + cycle) : each->second,
          number};
      if (place >= cursor_ && (!next || place < *next)) next = place;
    }
  }
  states_[number].is_queued = true;
  queue_.push_back(*next);
  std::ranges::push_heap(queue_, std::greater{});
}

void Carousel::dequeue() {
  states_[queue_.front().number].is_queued = false;
  std::ranges::pop_heap(queue_, std::greater{});
  queue_.pop_back();
}

}  // namespace fragcast
