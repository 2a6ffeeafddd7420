#pragma once

#include <functional>
#include <memory>
#include <string>

#include "fragmenter/xml/byte_stream.h"

namespace fragcast::xml {

using Warn = std::function<void(const std::string&)>;

/// Unpacks gzip, bzip2, xz, zstd or zip, recognised by their first bytes. It refuses by name what else is
/// commonly mistaken for XML, such as tar, and returns any other stream as it is.
std::unique_ptr<ByteStream> decompress(std::unique_ptr<ByteStream> stream, const Warn& warn);

/// Whether a file's name ends in .xml, in any case, perhaps before the ending of one of those formats.
bool has_xml_name(std::string name);

}  // namespace fragcast::xml
