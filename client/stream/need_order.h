#pragma once

#include <cstdint>
#include <memory_resource>
#include <vector>

#include "client/stream/window.h"

namespace fragcast {

/// Walks the frames that a window has yet to read, held or missing, in the order in which it will probably
/// need them. Where a frame begins is known if it is held or follows one that is. The others are placed by
/// their lane's stride. The window must not change meanwhile.
class NeedOrder {
 public:
  NeedOrder(const Window& window, std::pmr::memory_resource* memory);

  [[nodiscard]] bool empty() const { return places_.empty(); }
  [[nodiscard]] const Window::Lane& lane() const { return *places_.front().lane; }
  [[nodiscard]] std::uint32_t index() const { return places_.front().index; }
  /// Null if the frame is missing.
  [[nodiscard]] const Window::Held* held() const { return places_.front().held; }

  /// Passes the first frame, and the others of its lane before `end`.
  void pass(std::uint32_t end);

 private:
  struct Place {
    const Window::Lane* lane = nullptr;
    std::uint32_t index = 0;
    const Window::Held* held = nullptr;
    /// The frame `known_index` begins about here.
    LabelView known;
    std::uint32_t known_index = 0;
    /// The guess for `index`: a label, and how much to add to its last position.
    LabelView label;
    double added = 0;
  };

  static bool is_later(const Place& one, const Place& other);
  void add(Place place, std::uint32_t index);

  const Window& window_;
  std::pmr::vector<Place> places_;  // a heap, with one for each lane
};

}  // namespace fragcast
