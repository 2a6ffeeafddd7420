#pragma once

#include <memory>

#include "fragmenter/xml/byte_stream.h"

namespace fragcast::xml {

/// Unpacks gzip, xz or zstd, recognised by their first bytes. Any other stream is returned as it is.
std::unique_ptr<ByteStream> decompress(std::unique_ptr<ByteStream> stream);

}  // namespace fragcast::xml
