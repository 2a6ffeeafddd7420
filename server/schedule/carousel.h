#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "server/schedule/order.h"

namespace fragcast {

/// Goes round a sequence for ever, stopping only at the frames that are due. A step costs the logarithm of
/// their number, however many others it passes.
class Carousel {
 public:
  struct Place {
    std::uint64_t cycle = 0;
    std::uint32_t slot = 0;
    std::uint32_t number = 0;  ///< Of the frame there.

    friend auto operator<=>(const Place&, const Place&) = default;
  };

  explicit Carousel(const Sequence& sequence);

  /// It must have the frame. It stays due until it is told otherwise.
  void set_due(std::uint32_t number, bool is_due);

  /// The next place of a frame that is due.
  std::optional<Place> peek();
  /// Passes all places before this one. Never goes back.
  void move_to(std::uint64_t cycle, std::uint32_t slot);

 private:
  struct State {
    bool is_due : 1 = false;
    bool is_queued : 1 = false;
  };

  void enqueue(std::uint32_t number);
  void dequeue();

  std::vector<std::pair<std::uint32_t, std::uint32_t>> slots_;  ///< Frame and slot, sorted.
  std::vector<State> states_;
  /// A heap of the next place of each due frame. One that ceases to be due leaves when it comes to the top.
  std::vector<Place> queue_;
  Place cursor_;
};

}  // namespace fragcast
