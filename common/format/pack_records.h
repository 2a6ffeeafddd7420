#pragma once

#include <string_view>

#include "common/format/compression.h"
#include "common/format/fragments.h"
#include "common/format/pack.h"

namespace fragcast {

/// Calls `visit(record, paths)` for each record of one kind, in document order.
template <typename Visit>
void for_each_record(const Pack& pack, std::string_view dictionary, Kind kind, const Visit& visit) {
  Decompressor decompressor;
  const Pack::Range frames = pack.frames_of(Family::data, kind);
  for (std::size_t number = frames.begin; number < frames.end; ++number) {
    const std::pmr::string body = decompressor.decompress(pack.frame(number).body, dictionary);
    for (FragmentReader reader(body); reader.next();) visit(reader.record(), reader.paths());
  }
}

}  // namespace fragcast
