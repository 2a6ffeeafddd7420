#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <list>
#include <optional>
#include <string>
#include <string_view>

#include "server/net/listener.h"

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

/// The whole reply to what has come of a request, or nothing if more of it must come.
std::optional<std::string> metrics_reply(std::string_view request,
                                         const std::function<void(Metrics&)>& collect);

/// Serves /metrics over HTTP on a loopback port, without ever waiting for a reader.
class MetricsPort {
 public:
  static constexpr std::size_t kMaxRequest = 8192;

  /// Port 0 takes any free one. Throws Failure::system if it cannot bind.
  MetricsPort(EventLoop& loop, std::uint16_t port, std::function<void(Metrics&)> collect);

 private:
  struct Request {
    explicit Request(File file) : socket(std::move(file)) {}

    File socket;
    std::string text;
    std::optional<EventLoop::Watch> watch;
  };

  void accept(File socket);
  void read(std::list<Request>::iterator request);

  EventLoop& loop_;
  std::function<void(Metrics&)> collect_;
  std::list<Request> requests_;  ///< Those not yet complete, the oldest first.
  Listener listener_;
};

}  // namespace fragcast
