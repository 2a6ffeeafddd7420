#pragma once

#include <cstdint>

#include "common/format/manifest.h"
#include "common/xpath/syntax.h"

namespace fragcast {

/// The kinds that hold what a client that prints XML needs of the query's paths.
KindSet kinds_read(const Manifest& manifest, const xpath::Query& query);

/// What a client that prints XML will pay for a query, in one cycle.
struct Prediction {
  std::size_t kinds = 0;        ///< That it subscribes to, the document names among them.
  std::uint64_t fragments = 0;  ///< In those kinds, as are the next three.
  std::uint64_t frames = 0;
  std::uint64_t nodes = 0;
  std::uint64_t decoded_bytes = 0;
  /// Their frames and, if they use it, the dictionary; not the rest of the manifest.
  std::uint64_t bytes = 0;
  /// The paper's model, in elements read: n + m * (elements per relevant fragment + 5).
  double paper = 0;
  /// The measured model, in seconds: the client's CPU time, and that plus the air time at the default rate.
  double cpu = 0;
  double measured = 0;
};

/// Works on any pack's manifest, whatever it was planned for.
Prediction predict(const Manifest& manifest, const xpath::Query& query);

}  // namespace fragcast
