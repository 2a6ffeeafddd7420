#pragma once

#include <cstdint>

#include "server/net/metrics.h"

namespace fragcast {

/// A way for peers to connect. server/net/audience.h tells what it does with them.
class PeerTransport {
 public:
  virtual ~PeerTransport() = default;

  /// On SIGHUP.
  virtual void reload() {}
  /// Connections that were turned away for want of descriptors.
  [[nodiscard]] virtual std::uint64_t refused_connections() const = 0;
  /// Adds the metrics that are its own.
  virtual void collect(Metrics& /*metrics*/) const {}
};

}  // namespace fragcast
