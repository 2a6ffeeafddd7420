#pragma once

#include <cstdint>
#include <list>
#include <map>
#include <set>
#include <string>
#include <utility>

#include "server/schedule/air_share.h"
#include "server/schedule/ranking.h"
#include "server/schedule/scheduler.h"

namespace fragcast {

/// The schedule on demand. A subscription is owed each of its frames once, and again when it is renewed or
/// has rested. Those that a peer makes together are a *burst*, which gets its frames in order, from the
/// beginning, at the peer's pace. Behind a relay each client's burst thus has its own share.
///
///     gathering --(gather)--> sending --(last frame)--> resting --(rest)--> sending ...
///
/// Invariants, between calls: a subscription is a member of exactly one burst of its peer. A burst is in
/// `air_` if it is sending, and otherwise in `timers_`. A sending burst has frames, and each is covered by
/// some subscription of its peer.
class FairScheduler final : public Scheduler {
 public:
  FairScheduler(Pack source, const ScheduleOptions& options);

  [[nodiscard]] bool is_fixed() const override { return false; }
  [[nodiscard]] std::uint64_t cycle_size() const override { return cycle_size_; }
  [[nodiscard]] double cycle_seconds() const override { return cycle_seconds_; }

  void subscribe(PeerId peer, std::string_view prefix, double now) override;
  void unsubscribe(PeerId peer, std::string_view prefix, double now) override;
  void leave(PeerId peer) override;
  void set_room(PeerId peer, Room room) override { air_.set_room(peer, room); }
  void start_at(double fraction) override;

  bool next(double now, Sending& sending) override;
  [[nodiscard]] double next_due() override { return timers_.empty() ? kNever : timers_.begin()->first.first; }

 private:
  struct Subscription;
  struct Burst : Backlog {
    std::uint64_t id = 0;
    std::set<Subscription*> members;
    double since = 0;         ///< When it began to gather or to send.
    double due = kNever;      ///< When it begins to send; kNever while it does.
    std::uint32_t start = 0;  ///< The rank at which its data begins, if that is not the first.
  };
  struct Subscription {
    Pack::Range frames;
    bool is_bulk = false;
    bool has_begun = false;  ///< Some burst may owe frames for its sake.
    Burst* burst = nullptr;
    std::uint32_t joined_in_lap = 0;
  };
  struct Peer {
    std::map<std::string, Subscription, std::less<>> subscriptions;
    std::map<std::uint64_t, Burst> bursts;  ///< By id.
    Burst* gathering = nullptr;
    std::list<Burst*> sending;  ///< The oldest first.
    /// A peer's next cycle begins when it gets a data frame for the second time.
    Stamp stamp;
    SparseSet sent_in_cycle;
  };

  Burst& add_burst(PeerId peer, double now);
  void remove(Burst& burst);
  void set_timer(Burst& burst, double due);
  void move(Subscription& subscription, Burst* burst);

  void begin_sending(Burst& burst, double now);
  void merge(Burst& from, Burst& into);
  void go_on(Burst& burst, double now);
  void take_back(Peer& peer, const std::vector<Pack::Range>& frames, bool is_bulk_too, double now);
  Stamp stamp_for(Peer& peer, std::uint32_t rank);

  double rest_;
  double gather_;
  Ranking ranking_;
  AirShare air_;
  std::uint64_t cycle_size_ = 0;
  double cycle_seconds_ = 0;
  std::uint32_t first_start_ = 0;

  std::map<PeerId, Peer> peers_;
  std::map<std::pair<double, std::uint64_t>, Burst*> timers_;  ///< By due time and id.
  std::uint64_t bursts_ = 0;
};

}  // namespace fragcast
