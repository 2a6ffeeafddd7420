#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

namespace fragcast {

/// Writes the sample document, an invented TV guide, in pieces and in constant memory. It ends with the
/// programme that brings it nearest to `size` bytes, and is never shorter than its channels, about 1 KiB.
/// The same size and seed give the same bytes on every platform.
void generate_guide(std::uint64_t size, std::uint64_t seed,
                    const std::function<void(std::string_view)>& write);

}  // namespace fragcast
