#pragma once

#include <bitset>
#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace fragcast {

/// Derives from the content and the plan, so a restarted server continues it.
enum class Version : std::uint64_t {};

/// Sixteen hexadecimal digits.
std::string to_string(Version version);

/// The first byte of a topic. Readers pass over families that they do not know.
enum class Family : char {
  head = 'H',        ///< Names the version on air. One frame, repeated often.
  kinds = 'K',       ///< How many frames each kind has. One frame.
  structure = 'S',   ///< The tag structure.
  digests = 'G',     ///< The tag structure again, with a digest of each path's nodes.
  dictionary = 'Z',  ///< What the data frames of some kinds are compressed with.
  data = 'D',
  roots = 'R',         ///< The roots of the directory. One frame.
  nodes = 'N',         ///< The directory's tree over the data frames of a kind.
  buckets = 'V',       ///< The buckets of a value index.
  bucket_nodes = 'W',  ///< The directory's tree over those buckets.
  beacon = 'B',        ///< On a fixed schedule: its pace, and when the manifest comes. Never in a pack.
  timetable = 'T',     ///< On a fixed schedule: when the frames of a kind come. Never in a pack.
};

/// Which fragments a data frame holds. The plan gives every path a kind.
using Kind = std::uint8_t;
inline constexpr std::size_t kMaxKinds = 256;
using KindSet = std::bitset<kMaxKinds>;

/// The start of every frame. The index is written one hexadecimal digit a byte, so a prefix names a
/// stretch of 16, 256, ... frames, or a whole kind.
struct Topic {
  static constexpr std::size_t kDigits = 6;
  static constexpr std::size_t kSize = 10 + kDigits;
  static constexpr std::uint32_t kMaxFrames = 1U << (4 * kDigits);

  Family family = Family::head;
  Version version{};
  Kind kind = 0;
  std::uint32_t index = 0;

  /// The topic's bytes, less the last `open_digits`.
  [[nodiscard]] std::string prefix(std::size_t open_digits = 0) const;
  /// The topic that a message starts with, if it does.
  static std::optional<Topic> of(std::string_view message);

  friend auto operator<=>(const Topic&, const Topic&) = default;
};

/// Subscribes to the heads of all versions.
inline constexpr std::string_view kHeadPrefix = "H";

}  // namespace fragcast
