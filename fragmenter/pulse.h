#pragma once

#include "fragmenter/pack_options.h"

namespace fragcast {

/// Long work calls this now and then: it reports the progress, and throws Cancelled when asked to stop.
inline void pulse(const PackOptions& options, const PackProgress& progress) {
  if (options.cancel != nullptr && options.cancel->load(std::memory_order_relaxed)) throw Cancelled{};
  if (options.progress) options.progress(progress);
}

inline void warn(const PackOptions& options, const std::string& message) {
  if (options.read.warn) options.read.warn(message);
}

}  // namespace fragcast
