#pragma once

// How long a node is as XML text, which is what the fragment limit counts.

#include <cstddef>
#include <string_view>

#include "common/format/node.h"

namespace fragcast {

/// The node without its value and children: both tags of an element, ` name=""` of an attribute.
std::size_t markup_size(NodeType type, const Name& name);

/// The value with its escapes. A document's name is no part of its text.
std::size_t escaped_size(NodeType type, std::string_view value);

/// The longest run of whole characters at the start of `value` that has at most `most` bytes.
std::string_view whole_characters(std::string_view value, std::size_t most);

/// The same for `most` bytes once escaped, but never less than one character.
std::string_view fitting_start(NodeType type, std::string_view value, std::size_t most);

}  // namespace fragcast
