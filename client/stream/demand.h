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
struct Prefix {
  Family family = Family::data;
  Kind kind = 0;
  std::uint8_t open_digits = Topic::kDigits;
  std::uint32_t index = 0;

  friend auto operator<=>(const Prefix&, const Prefix&) = default;
};

using Prefixes = std::pmr::vector<Prefix>;

/// Decides which frames to subscribe to. At first that is every needed kind, whole: frames that come in
/// document order pass straight through the window, in one cycle. Where that cannot work, or has not, it
/// gives credit instead: it asks for the missing frames that are needed soonest, as many as the window will
/// have room for and the link has use for.
///
/// After an update the prefixes are sorted and distinct, cover the frame that the window awaits, and cover
/// none that a limited lane leaves out.
class Demand {
 public:
  /// What ZeroMQ and the core keep for one subscription. Those to whole kinds share most of it.
  static constexpr std::size_t kBytesPerTopic = 192;

  /// The flow, if there is one, must outlive it.
  Demand(std::size_t most_topics, std::pmr::memory_resource* memory, const Flow* flow = nullptr)
      : most_topics_(most_topics), flow_(flow != nullptr ? *flow : kAtHand), prefixes_(memory) {}

  /// Goes over to credit, for good.
  void be_exact() {
    if (!std::exchange(is_exact_, true)) invalidate();
  }
  /// Every prefix then names one frame.
  void be_single() {
    if (!std::exchange(is_single_, true)) invalidate();
    be_exact();
  }
  /// The window was told to read something else.
  void invalidate() { patience_ = 0; }
  void count_frame() {
    patience_ -= patience_ > 0 ? 1 : 0;
    has_begun_ = true;
  }

  /// Works out the prefixes again, unless the last ones will do. Returns whether it did.
  bool update(const Window& window);
  [[nodiscard]] const Prefixes& prefixes() const { return prefixes_; }

 private:
  static constexpr Flow kAtHand{};

  /// How far ahead to ask.
  struct Credit {
    std::size_t bytes = SIZE_MAX;  ///< Of frames, held or missing.
    std::size_t topics = 0;
    std::uint8_t open_digits = Topic::kDigits;
  };

  [[nodiscard]] bool can_stream(const Window& window) const;
  [[nodiscard]] Credit credit_for(const Window& window) const;
  [[nodiscard]] Prefixes choose(const Window& window, const Credit& credit) const;
  [[nodiscard]] bool has(const Prefix& prefix) const;

  std::size_t most_topics_;
  const Flow& flow_;
  bool is_exact_ = false;
  bool is_single_ = false;
  bool has_begun_ = false;
  std::uint8_t open_digits_ = Topic::kDigits;
  std::uint32_t repeats_ = 0;  // the flow's, when it last looked
  std::size_t patience_ = 0;   // frames until the next update
  Prefixes prefixes_;
};

}  // namespace fragcast
