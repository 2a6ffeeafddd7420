#pragma once

#include <cstdint>

#include "common/format/pack.h"

namespace fragcast {

/// What an order, a loss or a delay applies to.
enum class Unit : std::uint8_t { frames, fragments };

/// The same broadcast with each fragment alone in an uncompressed frame, as the paper sends them. It lives in
/// a temporary file. Damage throws Failure::input.
Pack with_single_fragments(const Pack& pack);

}  // namespace fragcast
