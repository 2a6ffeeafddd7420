#pragma once

// One ZeroMQ message: topic, header, body, checksum, and on the air a stamp. docs/formats.md has the layout.

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "common/format/label.h"
#include "common/format/topic.h"

namespace fragcast {

inline constexpr unsigned kWireFormat = 1;
/// No body decodes to more. A manifest announces its own, far smaller, bound.
inline constexpr std::size_t kMaxBody = std::size_t{16} << 20;

enum class Codec : std::uint8_t { none, zstd, zstd_with_dictionary };

/// A body as it travels. Borrows its bytes.
struct StoredBody {
  Codec codec = Codec::none;
  std::uint32_t decoded_size = 0;
  std::string_view bytes;
};

/// When a frame was sent. The server adds it, and only statistics and sleeping depend on it.
struct Stamp {
  std::uint64_t cycle = 0;
  std::uint64_t slot = 0;  ///< Rises within a cycle.

  friend auto operator<=>(const Stamp&, const Stamp&) = default;
};
/// The most that a stamp adds to a frame.
inline constexpr std::size_t kMaxStampSize = 24;

/// A frame whose checksum holds. Borrows the message.
struct Frame {
  Topic topic;
  StoredBody body;
  std::optional<Stamp> stamp;
  std::string_view range;  ///< In a frame of the manifest: the proof that it belongs there.

  /// A data frame has all nodes of its kind from `begin`, its first label, up to `end`, the first label
  /// of the next frame or LabelView::end_of_all().
  void read_range(Label& begin, Label& end) const;
};

/// `begin` and `end` are for data frames.
std::string encode_frame(const Topic& topic, const StoredBody& body, LabelView begin = {},
                         LabelView end = {});

/// `range` is written as it is.
std::string encode_frame_with_range(const Topic& topic, const StoredBody& body, std::string_view range);

/// Makes a sound frame without a stamp one of another version.
void set_version(std::string& frame, Version version);

void append_stamp(std::string& frame, Stamp stamp);

/// Nothing if the message is damaged. A sound frame of a newer format throws Failure::input.
std::optional<Frame> decode_frame(std::string_view message);

}  // namespace fragcast
