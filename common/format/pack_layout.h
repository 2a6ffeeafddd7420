#pragma once

// What the pack's writer and reader agree on.

#include <cstddef>
#include <string_view>

namespace fragcast::pack_layout {

/// The first byte is no text's, and the last three show a transfer that changed line ends.
inline constexpr std::string_view kMagic = "\211FCST\r\n\032";
inline constexpr std::size_t kHeaderSize = 12;  // magic, format
inline constexpr std::size_t kFooterSize = 24;  // the offset and checksum of the table of contents, magic

inline constexpr std::string_view kFrameTable = "frames";
inline constexpr std::size_t kRowSize = 18;  // family, kind, index, size, offset

}  // namespace fragcast::pack_layout
