#pragma once

#include <cstdint>
#include <memory_resource>
#include <utility>
#include <vector>

#include "client/stream/flow.h"
#include "client/stream/window.h"
#include "common/format/topic.h"

namespace fragcast {

/// A topic prefix of the version at hand.
struct Wish {
  Family family = Family::data;
  Kind kind = 0;
  std::uint8_t open_digits = Topic::kDigits;
  std::uint32_t index = 0;

  friend auto operator<=>(const Wish&, const Wish&) = default;
};

using Wishes = std::pmr::vector<Wish>;

/// Decides which frames to subscribe to. At first that is every needed kind, whole: frames that come in
/// document order pass straight through the window, in one cycle. Once the window has fallen behind or a
/// cycle has passed, it is just the missing frames that the window has room for, so that a small or slow
/// client is sent nothing that it would drop.
class Demand {
 public:
  /// What ZeroMQ keeps for one subscription. Those to whole kinds share most of it.
  static constexpr std::size_t kBytesPerTopic = 160;

  /// The flow, if there is one, must outlive it.
  Demand(std::size_t most_topics, std::pmr::memory_resource* memory, const Flow* flow = nullptr)
      : most_topics_(most_topics), flow_(flow), spans_(memory), wishes_(memory) {}

  void be_exact() {
    if (!std::exchange(is_exact_, true)) invalidate();
  }
  /// Every prefix then names one frame.
  void be_single() {
    is_single_ = true;
    be_exact();
  }
  /// The window was told to read something else.
  void invalidate() { patience_ = 0; }
  void count_frame() { patience_ -= patience_ > 0 ? 1 : 0; }

  /// Works out the wishes again, unless the last ones will do. Returns whether it did.
  bool update(const Window& window);
  /// Sorted.
  [[nodiscard]] const Wishes& wishes() const { return wishes_; }

 private:
  /// The frames of a lane that are worth having now.
  struct Span {
    std::uint32_t lane = 0;
    std::uint32_t begin = 0;  ///< The first that is missing.
    std::uint32_t end = 0;
    std::uint32_t uses = 0;  ///< How many of the frames read lately were this lane's.
    LabelView needed_at;
    bool is_in_use = false;  ///< Lately, or now.
  };

  [[nodiscard]] Wish wish_for(const Window::Lane& lane, std::uint32_t index) const;
  void find_missing(const Window& window);
  void fit(const Window& window);
  [[nodiscard]] std::uint8_t coarseness(const Window& window) const;

  std::size_t most_topics_;
  const Flow* flow_;
  bool is_exact_ = false;
  bool is_single_ = false;
  std::uint8_t open_digits_ = Topic::kDigits;
  std::size_t patience_ = 0;  // frames until the next update
  std::pmr::vector<Span> spans_;
  Wishes wishes_;
};

}  // namespace fragcast
