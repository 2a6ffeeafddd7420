#pragma once

#include <cstdint>

namespace fragcast {

/// One connection: a client, or a relay with all the clients behind it.
enum class PeerId : std::uint64_t {};

/// How much a peer's connection can take.
enum class Room : std::uint8_t {
  free,  ///< It keeps up, so air is spent on it.
  busy,  ///< Frames wait for it. It still gets those that go on air for others.
  full,  ///< It gets nothing, and keeps its place.
};

}  // namespace fragcast
