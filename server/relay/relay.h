#pragma once

#include <string>

#include "server/net/service.h"

namespace fragcast {

struct RelayOptions {
  std::string upstream;
  /// Holds the upstream's public key. Empty if it broadcasts in the clear. The relay shows it its own
  /// key, if it has one.
  std::string server_key_file;
};

/// Passes frames down and subscriptions up, unread, until SIGINT or SIGTERM.
void run_relay(const RelayOptions& options, const ServiceOptions& service);

}  // namespace fragcast
