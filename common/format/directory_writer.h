#pragma once

// Encodes what directory.h reads. Only the packer needs it.

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "common/format/directory.h"

namespace fragcast {

/// A ValueSummary that owns its bounds, and grows.
struct GrowingSummary {
  /// Bounds are cut to this length.
  static constexpr std::size_t kLongestBound = 96;

  GrowingSummary() = default;
  explicit GrowingSummary(const ValueSummary& summary) : path(summary.path) { add(summary); }

  void add(const ValueSummary& other);
  /// Widens the bounds for a regular value, and counts nothing. NaN changes no bound.
  void widen(std::string_view value, double number, double time);
  [[nodiscard]] ValueSummary view() const {
    return {path, count, has_irregular, least, greatest, numbers, seconds};
  }

  Tsid path = 0;
  std::uint64_t count = 0;
  bool has_irregular = false;
  std::string least = "\xff";  ///< After all UTF-8.
  std::string greatest;
  ValueSummary::Numbers numbers;
  ValueSummary::Numbers seconds;
};

/// A frame or a node, as its parent tells of it.
struct Subtree {
  /// Takes in the subtree that follows.
  void add(const Subtree& next);

  std::uint32_t frames = 1;
  std::uint32_t nodes = 0;  ///< 0 for a frame.
  Label begin;              ///< Empty for buckets.
  ContentHash hash{};
  std::uint32_t paths = 0;
  std::vector<GrowingSummary> summaries;  ///< Sorted by path.
};

/// Appends an entry to a node's body. `before` is the entry before it; without one, the body is started.
void put_entry(std::string& node, const Subtree& entry, const Subtree* before);

std::string encode_roots(const Roots& roots);

/// A value index keeps the upper bits of a key, and the number of a frame that holds the value.
class Posting {
 public:
  static constexpr unsigned kFrameBits = 4 * Topic::kDigits;
  static constexpr unsigned kKeyBits = 64 - kFrameBits;

  Posting() = default;
  Posting(std::uint64_t key, std::uint32_t frame) : bits_((key & ~kFrameMask) | frame) {}

  [[nodiscard]] std::uint64_t key() const { return bits_ & ~kFrameMask; }
  [[nodiscard]] std::uint32_t frame() const { return static_cast<std::uint32_t>(bits_ & kFrameMask); }

  friend auto operator<=>(const Posting&, const Posting&) = default;

 private:
  static constexpr std::uint64_t kFrameMask = Topic::kMaxFrames - 1;
  std::uint64_t bits_ = 0;
};

/// Consecutive frames.
struct FrameRun {
  std::uint32_t first = 0;
  std::uint32_t count = 0;
};

/// Adds a frame that is not before any of the runs.
void extend_runs(std::vector<FrameRun>& runs, std::uint32_t frame);
/// Fills the narrowest gaps, until at most `most` runs are left.
void coarsen_runs(std::vector<FrameRun>& runs, std::size_t most);

/// `postings` are all those of one bucket, sorted. `irregular` are the frames that every lookup must read.
std::string encode_bucket(const ValueIndex& index, std::span<const Posting> postings,
                          std::span<const FrameRun> irregular);

}  // namespace fragcast
