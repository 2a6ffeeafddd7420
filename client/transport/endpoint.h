#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace fragcast {

/// Turns an endpoint into some that ZeroMQ can connect to without looking up a name. ZeroMQ would do that on
/// its one I/O thread, which blocks closing the socket, and for one address family only. For one thread.
class Endpoint {
 public:
  /// Gives a host's addresses as text, the best first, or none. It runs on a thread that may outlive all
  /// else.
  using Resolve = std::function<std::vector<std::string>(const std::string& host)>;

  /// Throws Failure::usage for a tcp:// endpoint without a host, or without a port from 1 to 65535.
  explicit Endpoint(std::string text, Resolve resolve = resolve_host);

  static std::vector<std::string> resolve_host(const std::string& host);

  [[nodiscard]] const std::string& text() const { return text_; }
  /// Looks the name up again in the background, unless it is a number or a lookup is under way.
  void refresh();
  /// Those that were found last. If there are none yet, it waits so long for a lookup.
  const std::vector<std::string>& addresses(int milliseconds);

 private:
  struct Lookup;

  std::string text_;
  Resolve resolve_;
  std::string before_host_;
  std::string host_;  // empty if there is nothing to look up
  std::string port_;
  std::shared_ptr<Lookup> lookup_;
  std::vector<std::string> addresses_;
};

}  // namespace fragcast
