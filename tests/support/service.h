#pragma once

// Real servers, clients and connections on loopback, for end-to-end tests.

#include <atomic>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <thread>

#include "common/file.h"
#include "tests/support/process.h"

namespace fragcast {

inline constexpr const char* kAnyPort = "tcp://127.0.0.1:*";

/// Asks until the answer is yes. Throws at the time limit.
void wait_until(const std::function<bool()>& holds);

/// A fragcast-server with metrics that is listening, and on air unless it is a relay.
class Server : public Process {
 public:
  explicit Server(const CommandLine& arguments, const std::string& endpoint = kAnyPort);

  [[nodiscard]] const std::string& endpoint() const { return endpoint_; }
  /// The whole reply of the metrics port.
  [[nodiscard]] std::string http(std::string_view request) const;
  /// By its name after `fragcast_`.
  [[nodiscard]] double metric(const std::string& name) const;

 private:
  std::string endpoint_;
  std::string metrics_;
};

/// The command line of a fragcast-client that prints text.
CommandLine client_of(const std::string& endpoint, const std::string& query, const CommandLine& more = {});

/// A TCP connection to an endpoint on loopback.
File connect_to(const std::string& endpoint);

/// Passes TCP connections on to a server, and can fail as a network does.
class Wire {
 public:
  /// Bytes take `delay` seconds in each direction.
  explicit Wire(std::string server, double delay = 0);
  Wire(const Wire&) = delete;
  Wire& operator=(const Wire&) = delete;
  ~Wire();

  [[nodiscard]] const std::string& endpoint() const { return endpoint_; }
  /// From the server to its clients.
  [[nodiscard]] std::uint64_t bytes() const { return bytes_; }
  [[nodiscard]] std::size_t connections() const { return connections_; }

  /// The present connections stay open, and carry nothing ever again. New ones work.
  void go_half_open() { dead_ = connections_.load(); }

 private:
  void run();

  std::string server_;
  double delay_;
  File listener_;
  std::string endpoint_;
  std::atomic<std::uint64_t> bytes_ = 0;
  std::atomic<std::size_t> connections_ = 0;
  std::atomic<std::size_t> dead_ = 0;
  std::atomic<bool> is_ending_ = false;
  std::thread thread_;
};

}  // namespace fragcast
