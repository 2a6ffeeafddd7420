#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "common/pack.h"
#include "server/lane.h"
#include "server/order.h"

namespace fragcast {

inline constexpr double kNever = std::numeric_limits<double>::infinity();

struct ScheduleOptions {
  Order order = Order::preorder;
  std::uint64_t seed = 1;

  /// Seconds for which a subscription rests once all its frames have been sent, so that an unsubscription has
  /// time to arrive. It grows while nobody renews the subscription. With 0 the cycle never pauses, and no
  /// `now` matters.
  double rest = 0;
  /// Seconds that idle data waits for more of a burst of subscriptions, before it starts a new cycle.
  double gather = 0;
};

/// One sending of one frame.
struct Airing {
  std::size_t number = 0;  ///< Of the frame in the pack.
  Stamp stamp;
  /// Air time, in bytes since the start of cycle 0. Divided by the rate, it is a simulator's clock.
  std::uint64_t start = 0;
  std::uint64_t end = 0;
};

/// Which frame of a pack goes on air next. Frames that nobody has subscribed to take no air time. The
/// manifest goes round by itself: at once for a new subscription, and otherwise between the data frames,
/// whose stamp it then shares. Touches no socket and no clock; `now` is in seconds from any origin. For one
/// thread.
class Schedule {
 public:
  explicit Schedule(Pack pack, const ScheduleOptions& options = {});

  [[nodiscard]] const Pack& pack() const { return pack_; }

  /// Takes any bytes. Subscriptions are a set: a second one to the same prefix renews the first, and one
  /// unsubscription ends both.
  void subscribe(std::string_view prefix, double now = 0);
  void unsubscribe(std::string_view prefix);

  /// Skips to a point of the first cycle, from 0 up to 1.
  void start_at(double fraction);

  /// Nothing if no subscribed frame is due.
  std::optional<Airing> next(double now = 0);
  /// The frame with its stamp, as it is sent. Replaces what `message` held.
  void write(const Airing& airing, std::string& message) const;

  /// After next() gave nothing: when it is worth asking again if the subscriptions stay as they are.
  [[nodiscard]] double next_due();

 private:
  struct Subscription {
    Pack::Range frames;
    std::size_t unsent = 0;  ///< Frames until it rests.
    double rest = 0;
    double rests_until = kNever;
  };
  using Subscriptions = std::map<std::string, Subscription, std::less<>>;

  Lane& lane_of(std::size_t number) { return data_.has(number) ? data_ : manifest_; }
  void gather(std::string_view prefix, double now);
  void arm(Subscriptions::iterator entry);
  void count_sent(std::uint32_t number, double now);
  bool is_manifest_next(bool has_data);

  Pack pack_;
  ScheduleOptions options_;
  Lane data_;
  Lane manifest_;

  Subscriptions subscriptions_;
  std::array<std::size_t, Topic::kSize + 1> prefixes_of_length_{};
  std::vector<std::uint8_t> listeners_;  ///< By frame: the subscriptions that cover it.
  std::set<std::pair<double, std::string_view>> resting_;

  std::uint64_t air_ = 0;
  Stamp stamp_;
  double data_sent_at_ = -kNever;
  double gathers_since_ = -kNever;
  double gathers_until_ = -kNever;

  bool is_manifest_asked_for_ = false;
  bool is_in_round_ = false;      ///< Of the manifest, which is sent in one piece.
  std::uint64_t round_size_ = 0;  ///< Of the latest round.
  std::uint64_t round_end_ = 0;
};

}  // namespace fragcast
