#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <map>
#include <numeric>
#include <string>
#include <vector>

#include "server/schedule/broadcaster.h"
#include "tests/support/sample_pack.h"

namespace fragcast {

using Numbers = std::vector<std::size_t>;

inline constexpr PeerId kAnn{1};
inline constexpr PeerId kBob{2};

inline const Pack& sample(std::size_t which = 0) {
  static const std::array kPacks = {sample_pack(1), sample_pack(2)};
  return kPacks.at(which);
}

inline Numbers matching(std::string_view prefix) {
  const Pack::Range range = sample().matching(prefix);
  Numbers numbers(range.end - range.begin);
  std::iota(numbers.begin(), numbers.end(), range.begin);
  return numbers;
}

/// Runs a broadcaster in virtual time, and records what each peer gets.
struct Air {
  static constexpr std::uint64_t kRate = 100'000;

  struct Received {
    Numbers numbers;  ///< In the first sample.
    std::vector<Stamp> stamps;
    std::vector<Head> heads;
    std::map<Version, std::uint64_t> bytes;
    double last_at = 0;
  };

  explicit Air(const ScheduleOptions& options = {}, double grace = 100) : broadcaster(kRate, grace) {
    broadcaster.put_on_air(make_scheduler(sample(), options), 0);
  }

  bool put(const Pack& pack) { return broadcaster.put_on_air(make_scheduler(pack), now); }
  void subscribe(PeerId peer, std::string_view prefix) { broadcaster.subscribe(peer, prefix, now); }
  void unsubscribe(PeerId peer, std::string_view prefix) { broadcaster.unsubscribe(peer, prefix, now); }
  /// The seconds that all data takes at the full rate.
  static double cycle() { return static_cast<double>(make_scheduler(sample())->cycle_size()) / kRate; }

  void run(double seconds) {
    const double end = now + seconds;
    for (Transmission sent; now < end; now = std::min(end, std::max(now, broadcaster.next_due()))) {
      broadcaster.withdraw_expired(now);
      while (broadcaster.next(now, sent)) {
        for (const PeerId peer : sent.peers) record(got[peer], sent.message);
      }
      REQUIRE(broadcaster.next_due() > now);
    }
  }

  void record(Received& received, std::string_view message) const {
    const Frame frame = decode_frame(message).value();
    if (frame.topic.family == Family::head) {
      received.heads.push_back(decode_head(frame.topic.version, frame.body.bytes));
      return;
    }
    received.numbers.push_back(sample().matching(frame.topic.prefix()).begin);
    received.stamps.push_back(frame.stamp.value());
    received.bytes[frame.topic.version] += message.size();
    received.last_at = now;
  }

  Broadcaster broadcaster;
  double now = 0;
  std::map<PeerId, Received> got;
};

}  // namespace fragcast
