#pragma once

#include <poll.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>

#include "client/transport/subscriber.h"
#include "tools/cli/options.h"

namespace fragcast::cli {

/// Ends the program as a write to a closed pipe would, for a client that may have nothing to write for hours.
/// Returns true only where SIGPIPE is ignored.
inline bool end_if_output_closed() {
  pollfd output{STDOUT_FILENO, 0, 0};
  if (poll(&output, 1, 0) <= 0 || (output.revents & POLLERR) == 0) return false;
  std::raise(SIGPIPE);
  return true;
}

/// Adds a group of options that say where the broadcast is and how to listen to it.
inline void add_connection_options(Options& options, SubscriberOptions& subscriber) {
  constexpr double kYear = 365 * 24 * 3600;
  options.group("Connection");
  options.text("connect", "ENDPOINT", subscriber.source.endpoint, "a server or relay, on tcp:// or ipc://");
  options.real("timeout", "SECONDS", subscriber.timeout, 0.001, kYear,
               "give up after this long without progress");
  options.key_file("server-key", subscriber.source.server_key_file,
                   "the server's public key, for an encrypted broadcast");
  options.key_file("key", subscriber.source.key_file,
                   "this client's secret key, for a server with an allow-list");
  options.flag("doze", subscriber.doze,
               "on a --fixed schedule, disconnect until the next needed frame is near");
  options.real("wake-lead", "SECONDS", subscriber.wake_lead, 0.001, 60,
               "how early a dozing client connects again");
  subscriber.is_cancelled = end_if_output_closed;
  subscriber.on_presence = [&subscriber](bool is_there) {
    std::fprintf(stderr,
                 is_there ? "the server at %s is back\n" : "the server at %s is gone; waiting for it\n",
                 subscriber.source.endpoint.c_str());
  };
}

}  // namespace fragcast::cli
