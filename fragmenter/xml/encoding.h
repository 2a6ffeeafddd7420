#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "fragmenter/xml/byte_stream.h"

namespace fragcast::xml {

/// The Unicode encoding that a byte-order mark or the zeros among the first four bytes prove, or nothing.
std::string_view evident_encoding(std::string_view head);

/// Whether the name stands for an encoding of two or four bytes a unit.
bool is_wide_encoding(std::string_view name);

/// The stream as UTF-8, or null if iconv does not know the encoding. Bytes that are not in the encoding
/// become invalid UTF-8, so that the parser or the repair finds them and knows their place.
std::unique_ptr<ByteStream> to_utf8(std::unique_ptr<ByteStream> stream, const std::string& encoding);

bool is_utf8(const std::string& encoding);

/// Reads the first bytes of an EBCDIC file well enough to find its declaration.
std::string from_ebcdic(std::string_view head);

}  // namespace fragcast::xml
