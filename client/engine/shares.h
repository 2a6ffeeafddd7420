#pragma once

// How the engine divides the cap. What does not grow is taken first: the catalog, the lanes, the dictionary,
// the transport's queue, and the two reserves below. What is left is the room.

#include <algorithm>
#include <cstddef>

namespace fragcast {

/// Below this, a job spends more time on starting evaluations than on evaluating.
inline constexpr std::size_t kSmallestPiece = std::size_t{2} << 10;
/// A piece of this size stays in the processor's cache.
inline constexpr std::size_t kLargestPiece = std::size_t{32} << 10;
/// With less room than a decoded frame, an answer would take too many cycles to be of use.
inline constexpr std::size_t kLeastRoom = std::size_t{16} << 10;

/// Each subscription costs the transport memory. They get 3% of the cap, and more than 180 gain nothing.
constexpr std::size_t most_topics(std::size_t cap) { return std::clamp<std::size_t>(cap / 5120, 8, 180); }

/// What is kept free outside the room.
class Reserves {
 public:
  Reserves(std::size_t largest_body, std::size_t decompressor)
      : body_(std::max(largest_body, kUsualBody)), decompressor_(decompressor) {}

  /// For decompressing, for evaluating a piece, and for slicing a frame, which takes up to three times its
  /// body. No two of these happen at once.
  [[nodiscard]] std::size_t workspace() const { return std::max(decompressor_, 3 * body_); }
  /// For the frame that is being opened, with its tables.
  [[nodiscard]] std::size_t frame() const { return body_ + kTables; }
  [[nodiscard]] std::size_t total() const { return workspace() + frame(); }

 private:
  static constexpr std::size_t kUsualBody = std::size_t{16} << 10;
  static constexpr std::size_t kTables = std::size_t{4} << 10;

  std::size_t body_;
  std::size_t decompressor_;
};

/// The shares of the room. They are limits, not reservations: the window has whatever the others do not use,
/// since what it drops can be had again.
struct Shares {
  Shares() = default;
  /// `idle` is what the jobs take before any node.
  Shares(std::size_t whole_room, std::size_t idle, std::size_t queries)
      : room(whole_room),
        piece(std::clamp(room / 20 / queries, kSmallestPiece, kLargestPiece)),
        allowance(idle + room / 3),
        tables(room / 3),
        previews(room / 3),
        least_window(room / 8) {}

  /// An array grows by a quarter, beside its old self. So this much is needed for a moment by jobs of that
  /// size.
  static constexpr std::size_t to_grow(std::size_t bytes) { return bytes / 4 * 5; }

  std::size_t room = 0;
  /// A query evaluates and drops its nodes when it has this many bytes more. All together take a twentieth.
  std::size_t piece = 0;
  /// Beyond this, jobs take apart the subtrees that they hold. A third leaves as much again to grow in, and
  /// as much for the window. Only a scope may take more.
  std::size_t allowance = 0;
  /// For the keys and questions of joins, and for the values that probes work out in advance.
  std::size_t tables = 0;
  /// For the frames that --unordered decodes ahead of their turn.
  std::size_t previews = 0;
  /// What the window keeps however large a scope grows, unless an evaluation is short of memory.
  std::size_t least_window = 0;
};

}  // namespace fragcast
