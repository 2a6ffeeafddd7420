#pragma once

#include <cstdint>
#include <memory>
#include <set>
#include <string>

#include "server/log.h"

namespace zmq {
class context_t;
class socket_t;
}  // namespace zmq

namespace fragcast {

/// Answers ZeroMQ's question (ZAP) whether a client may connect: only with a key on the allow-list. It must
/// exist before and outlive the sockets that it guards, since without it ZeroMQ admits every key.
class Gatekeeper {
 public:
  /// A list that cannot be read throws Failure::usage.
  Gatekeeper(zmq::context_t& context, std::string list_file);
  Gatekeeper(const Gatekeeper&) = delete;
  Gatekeeper& operator=(const Gatekeeper&) = delete;
  ~Gatekeeper();

  /// A list that cannot be read now admits nobody.
  void reread();

  /// Readable when answer() has work.
  [[nodiscard]] zmq::socket_t& socket() { return *socket_; }
  void answer();

  [[nodiscard]] std::uint64_t refused() const { return refused_; }

 private:
  void read();

  std::string list_file_;
  std::set<std::string> allowed_;
  std::unique_ptr<zmq::socket_t> socket_;
  std::uint64_t refused_ = 0;
  SparingLog refusals_;
};

}  // namespace fragcast
