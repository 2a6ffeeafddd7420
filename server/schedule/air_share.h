#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "server/schedule/carousel.h"
#include "server/schedule/peer.h"
#include "server/schedule/sparse_set.h"

namespace fragcast {

/// A place in a fair queue. The least is first.
struct Turn {
  std::int64_t served = 0;   ///< Bytes, on the queue's own clock.
  std::uint64_t ticket = 0;  ///< Breaks ties. Zero until it has been queued.

  friend auto operator<=>(const Turn&, const Turn&) = default;
};

/// Frames that one peer asked for together. It gets them in the order of their ranks, from `cursor` round.
struct Backlog {
  PeerId peer{};
  bool is_bulk = false;  ///< It has a whole kind, as opposed to chosen frames.
  SparseSet ranks;       ///< Of the frames not yet sent.
  std::uint32_t cursor = 0;
  std::uint32_t laps = 0;  ///< How often the cursor has gone round.
  Turn turn;
};

/// Shares the air between backlogs. Each backlog waits for one frame, its next, and a frame on air goes to
/// all backlogs that wait for it. Two rules choose that frame, and each gets half of the air:
///
/// - The *rotation* serves the peer that has had least lately, and of its backlogs the one that has. A peer's
/// bulk
///   and its other backlogs have a place each. So a small request never waits behind a large one.
/// - The *sweep* goes round the cycle and stops wherever a backlog waits. Backlogs that it has picked up
/// travel
///   together, so a crowd of any size is served within two rounds.
///
/// Only the backlogs of free peers are chosen. Invariant: a backlog that has been entered is not empty, its
/// cursor is its next rank, and it does not change until it is withdrawn.
class AirShare {
 public:
  /// `sweep` has every rank at least once.
  explicit AirShare(const Sequence& sweep) : sweep_(sweep) {}

  /// Moves the cursor to the next frame. Does nothing with an empty backlog.
  void enter(Backlog& backlog);
  /// Does nothing with one that has not been entered.
  void withdraw(Backlog& backlog);
  void set_room(PeerId peer, Room room);
  /// Requires that its backlogs have been withdrawn.
  void forget(PeerId peer) { peers_.erase(peer); }

  [[nodiscard]] bool is_empty() const { return waiting_.empty(); }
  /// The rank to send, if any. Must be followed by take().
  std::optional<std::uint32_t> choose();
  /// Withdraws the backlogs that get the chosen frame, takes it out of them, and charges them for its size.
  std::vector<Backlog*> take(std::uint32_t rank, std::size_t size);

 private:
  struct Place {
    Turn turn;
    std::vector<Backlog*> backlogs;
    std::int64_t clock = 0;  ///< Of the queue of its backlogs.
  };
  struct Peer {
    Room room = Room::free;
    std::array<Place, 2> places;  ///< By Backlog::is_bulk.
  };
  struct Waiting {
    std::set<Backlog*> backlogs;
    std::size_t of_free_peers = 0;
  };

  void charge(Turn& turn, std::int64_t clock, std::size_t size);

  std::map<PeerId, Peer> peers_;
  std::map<std::uint32_t, Waiting> waiting_;  ///< By rank.
  std::map<Turn, Place*> rotation_;           ///< The places of free peers that have backlogs.
  Carousel sweep_;                            ///< A rank is due while a free peer waits for it.
  std::int64_t clock_ = 0;                    ///< What the place that was chosen last had been served.
  std::uint64_t tickets_ = 0;
  std::int64_t sweep_lead_ = 0;  ///< Bytes by which the sweep has had more than the rotation.
  bool is_swept_ = false;        ///< The chosen frame.
};

}  // namespace fragcast
