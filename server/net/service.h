#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "server/net/audience.h"
#include "server/net/event_loop.h"
#include "server/net/metrics.h"
#include "server/net/transport.h"
#include "server/zmtp/port.h"

namespace fragcast {

struct ServiceOptions {
  /// Runs once, on the loop's thread, when signals are blocked already. It may throw to stop the start.
  using MakeTransport = std::function<std::unique_ptr<PeerTransport>(EventLoop&, Audience&)>;

  ZmtpOptions zmtp;
  /// Those beside ZeroMQ's. They are destroyed before the loop and the audience, and need not have their
  /// peers leave then.
  std::vector<MakeTransport> transports;
  Audience::Limits limits;
  std::optional<std::uint16_t> metrics_port;
};

/// What a server and a relay have in common: the loop, the transports with their audience, metrics and
/// signals. It blocks SIGINT, SIGTERM and SIGHUP for good, so make it before any thread.
class Service {
 public:
  /// `collect` adds the metrics of the one who runs it.
  Service(const ServiceOptions& options, AirSource& source, std::function<void(Metrics&)> collect);

  [[nodiscard]] EventLoop& loop() { return loop_; }
  [[nodiscard]] Audience& audience() { return audience_; }

  enum class Signal { none, reload, stop };
  /// One turn of the loop.
  Signal turn(double until);

 private:
  void read_signal();
  void collect(Metrics& metrics);

  File signals_;
  Signal signal_ = Signal::none;
  EventLoop loop_;
  EventLoop::Watch signal_watch_;
  Audience audience_;
  std::vector<std::unique_ptr<PeerTransport>> transports_;
  std::optional<MetricsPort> metrics_port_;
  std::function<void(Metrics&)> collect_;
};

/// The metrics of what an origin or a relay has sent.
void add_air_metrics(Metrics& metrics, std::uint64_t frames, std::uint64_t bytes);

}  // namespace fragcast
