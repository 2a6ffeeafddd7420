#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "common/clock.h"
#include "common/format/pack.h"
#include "server/schedule/carousel.h"
#include "server/schedule/fixed_cycle.h"
#include "server/schedule/heat.h"
#include "server/schedule/options.h"

namespace fragcast {

/// One sending of one frame.
struct Airing {
  /// Of the frame in the pack; the index of a fixed schedule is numbered on from there.
  std::size_t number = 0;
  Family family = Family::data;
  Stamp stamp;
  /// Air time, in bytes since the schedule began. Divided by the rate, it is a simulator's clock.
  std::uint64_t start = 0;
  std::uint64_t end = 0;
};

/// Which frame of a pack goes on air next. Touches no socket and no clock. For one thread.
///
/// Unless it is fixed, frames that nobody has subscribed to take no air time, and `now` matters only to
/// `rest` and `gather`. The manifest then goes round by itself: at once for a new subscription, and otherwise
/// between the data frames, whose stamp it shares.
///
/// On a fixed schedule `now` is seconds since cycle 0 began. A frame is given when its air time is over, to
/// those who had subscribed when it began.
class Schedule {
 public:
  /// Repetition::hot without any workload throws Failure::usage.
  explicit Schedule(Pack pack, const ScheduleOptions& options = {});

  [[nodiscard]] const Pack& pack() const { return pack_; }
  [[nodiscard]] const Heat& heat() const { return heat_; }
  [[nodiscard]] bool is_fixed() const { return fixed_.has_value(); }
  /// The air time of a cycle with everything subscribed; without the manifest unless it is fixed.
  [[nodiscard]] std::uint64_t cycle_size() const { return cycle_size_; }

  /// Takes any bytes. Subscriptions are a set: a second one to the same prefix renews the first, and one
  /// unsubscription ends both.
  void subscribe(std::string_view prefix, double now = 0);
  void unsubscribe(std::string_view prefix);

  /// Skips to a point of the first cycle, from 0 up to 1. A fixed schedule is joined by the choice of `now`.
  void start_at(double fraction);

  /// Nothing if no subscribed frame is due.
  std::optional<Airing> next(double now = 0) { return fixed_ ? next_fixed(now) : next_on_demand(now); }
  /// The frame with its stamp, as it is sent. Replaces what `message` held.
  void write(const Airing& airing, std::string& message) const;

  /// After next() gave nothing: when it gives something if the subscriptions stay as they are, or kNever.
  [[nodiscard]] double next_due();

 private:
  struct Subscription {
    std::array<Pack::Range, 2> frames;  ///< Of the pack, and of the index.
    std::size_t unsent = 0;             ///< Frames until it rests.
    double rest = 0;
    double rests_until = kNever;

    template <typename Visit>
    void for_each_frame(const Visit& visit) const {
      for (const Pack::Range range : frames) {
        for (std::size_t number = range.begin; number < range.end; ++number)
          visit(static_cast<std::uint32_t>(number));
      }
    }
  };
  using Subscriptions = std::map<std::string, Subscription, std::less<>>;

  Carousel& lane_of(std::size_t number) { return data_.has(number) ? data_ : manifest_; }
  [[nodiscard]] std::string_view frame(std::size_t number) const;
  /// Makes all frames of the subscription due, and ends its rest.
  void arm(Subscriptions::iterator entry);

  // On demand.
  void gather(std::string_view prefix, double now);
  void count_sent(std::uint32_t number, double now);
  bool is_manifest_next(bool has_data);
  std::optional<Airing> next_on_demand(double now);

  // Fixed.
  [[nodiscard]] std::uint64_t air_at(double now) const;
  [[nodiscard]] Airing fixed_airing(const Carousel::Place& place) const;
  void pass_time(double now);
  std::optional<Airing> next_fixed(double now);

  Pack pack_;
  ScheduleOptions options_;
  Heat heat_;
  std::string head_;  ///< As it goes on air.
  std::optional<FixedCycle> fixed_;
  std::uint64_t cycle_size_ = 0;
  Carousel data_;  ///< On a fixed schedule, everything.
  Carousel manifest_;

  Subscriptions subscriptions_;
  std::array<std::size_t, Topic::kSize + 1> prefixes_of_length_{};
  std::vector<std::uint8_t> listeners_;  ///< By frame: the subscriptions that cover it.

  // The rest is for a schedule on demand.
  std::set<std::pair<double, std::string_view>> resting_;  ///< Until when, and the prefix.
  std::set<std::uint32_t> prompt_;  ///< Frames of the directory that go ahead of the cycle.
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
