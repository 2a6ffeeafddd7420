#pragma once

#include <array>
#include <cstdint>
#include <memory_resource>
#include <string>
#include <string_view>

#include "common/format/label.h"
#include "common/format/topic.h"

namespace fragcast {

/// A cryptographic hash of what a frame says, whatever its version, number, codec and place in the document.
using ContentHash = std::array<std::uint8_t, 16>;

/// The hash of a decoded body. That of a data frame leaves out the label of its first record. Like the two
/// functions below, it throws Failure::input for a data body that breaks the format.
ContentHash content_hash(Family family, std::string_view body);

/// The label that the hash of a decoded data body leaves out.
void first_label(std::string_view body, Label& label);

/// Moves a decoded data body so that its first record has the label `begin`. Its hash stays the same.
void rebase_body(std::pmr::string& body, LabelView begin);

}  // namespace fragcast
