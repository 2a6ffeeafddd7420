#pragma once

// Where frames end. If they ended by size alone, one more byte would move every later end. So they end where
// the content says so, and two versions of a document soon agree again after a difference.

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "fragmenter/survey/survey.h"

namespace fragcast {

/// Decides for one kind. It looks at that kind's nodes alone, so that an edit elsewhere moves no end.
class FrameEnds {
 public:
  /// Hears of each token of the kind.
  void note(const Token& token) {
    recent_ =
        (recent_ << kBitsPerToken) + (std::uint64_t{token.tsid} << Token::kMarkBits | token.mark) * kScatter;
  }

  /// Whether to end a body of that weight, at a place where one record gives way to another. Each byte since
  /// the last such place has a chance, which is nothing at first and rises steeply towards the limit.
  bool is_end(std::uint64_t weight, std::uint64_t limit) {
    const std::uint64_t step = weight - std::min(weight, last_place_);
    last_place_ = weight;
    const std::uint64_t least = limit * 5 / 8;
    if (weight <= least) return false;
    const std::uint64_t span = limit - least;
    // The next record is likely to be as large as the last. In 256ths:
    const std::uint64_t along = std::min<std::uint64_t>(256, (weight + step - least) * 256 / span);
    constexpr std::uint64_t kCertain = std::uint64_t{1} << 24;
    const std::uint64_t chance = step * (kCertain + 31 * along * along * along) / span;
    return ((recent_ ^ recent_ >> 29U) * kScatter) >> 40U < chance;
  }

  void start_body() { last_place_ = 0; }

 private:
  static constexpr unsigned kBitsPerToken = 2;  // so the last 32 tokens count
  static constexpr std::uint64_t kScatter = 0x9e3779b97f4a7c15U;

  std::uint64_t recent_ = 0;
  std::uint64_t last_place_ = 0;
};

/// The limit on a frame's weight: `options.frame_size`, but more for a small document in a single kind, if it
/// then fits into one frame and the size is the default. Its names would be much of every further frame.
std::uint64_t frame_limit(const Survey& survey, std::span<const Placement> placements,
                          const PackOptions& options);

/// The kinds that are likely to fit into one frame.
KindSet kinds_within(const Survey& survey, std::span<const Placement> placements, std::uint64_t limit);

/// By tsid, the depth of the record that a node is in: its outermost ancestor that repeats and, on average,
/// fits into a frame. Without one, the node is a record itself.
std::vector<std::uint16_t> record_depths(const Survey& survey, std::uint64_t frame_size);

}  // namespace fragcast
