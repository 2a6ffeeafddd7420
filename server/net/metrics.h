#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>

namespace zmq {
class context_t;
class socket_t;
}  // namespace zmq

namespace fragcast {

/// A page in Prometheus's text format. Every name gets the prefix `fragcast_`.
class Metrics {
 public:
  /// A name that ends in `_total` is a counter, and any other a gauge. `labels` is such as `a="b"`.
  void add(std::string_view name, std::string_view help, double value, std::string_view labels = {});
  void add(std::string_view name, std::string_view help, std::integral auto count,
           std::string_view labels = {}) {
    add(name, help, static_cast<double>(count), labels);
  }

  [[nodiscard]] const std::string& text() const { return text_; }

 private:
  std::string text_;
};

/// Serves /metrics over HTTP on a loopback port, without ever waiting for a reader.
class MetricsPort {
 public:
  /// Port 0 takes any free one. Throws Failure::system if it cannot bind.
  MetricsPort(zmq::context_t& context, std::uint16_t port);
  MetricsPort(const MetricsPort&) = delete;
  MetricsPort& operator=(const MetricsPort&) = delete;
  ~MetricsPort();

  /// Readable when answer() has work.
  [[nodiscard]] zmq::socket_t& socket() { return *socket_; }
  void answer(const std::function<void(Metrics&)>& collect);

 private:
  void reply_and_close(const std::string& peer, std::string_view reply);

  std::unique_ptr<zmq::socket_t> socket_;
  std::map<std::string, std::string> requests_;  ///< By peer: those not yet complete.
};

}  // namespace fragcast
