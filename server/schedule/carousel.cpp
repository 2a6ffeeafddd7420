#include "server/schedule/carousel.h"

#include <algorithm>

namespace fragcast {

Carousel::Carousel(const Sequence& sequence) {
  slots_.reserve(sequence.size());
  for (std::uint32_t slot = 0; slot < sequence.size(); ++slot) slots_.emplace_back(sequence[slot], slot);
  std::ranges::sort(slots_);
  if (!slots_.empty()) states_.resize(std::size_t{slots_.back().first} + 1);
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
  const auto ahead = std::ranges::lower_bound(slots_, std::pair{number, cursor_.slot});
  if (ahead != slots_.end() && ahead->first == number) {
    queue_.push_back({cursor_.cycle, ahead->second, number});
  } else {
    queue_.push_back(
        {cursor_.cycle + 1, std::ranges::lower_bound(slots_, std::pair{number, 0U})->second, number});
  }
  states_[number].is_queued = true;
  std::ranges::push_heap(queue_, std::greater{});
}

void Carousel::dequeue() {
  states_[queue_.front().number].is_queued = false;
  std::ranges::pop_heap(queue_, std::greater{});
  queue_.pop_back();
}

}  // namespace fragcast
