#pragma once

#include <string>
#include <vector>

namespace fragcast {

struct WebOptions {
  /// tcp://ADDRESS:PORT
  std::string endpoint;
  /// What tools/build-web made. Empty to serve the broadcast alone.
  std::string folder;
  /// Other sites whose pages may connect, such as https://example.org, or `*` for all.
  std::vector<std::string> origins;
  /// A peer that answers no ping, takes no response or holds no subscription for so long is disconnected.
  double idle_seconds = 60;
};

}  // namespace fragcast
