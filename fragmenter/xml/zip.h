#pragma once

#include <memory>

#include "fragmenter/xml/decompress.h"

namespace fragcast::xml {

/// The one XML document of a zip archive, which may come through a pipe. Members that are no documents are
/// passed over with a warning. An archive with no document or several is refused, the latter at the end.
std::unique_ptr<ByteStream> unzip(std::unique_ptr<ByteStream> packed, Warn warn);

}  // namespace fragcast::xml
