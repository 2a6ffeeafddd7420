#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "common/file.h"
#include "server/net/gatekeeper.h"
#include "server/net/metrics.h"
#include "server/net/outlet.h"

namespace fragcast {

/// Subscriptions and signals get their turn after this many frames, at any rate.
inline constexpr int kFramesPerTurn = 64;

struct ServiceOptions {
  OutletOptions outlet;
  /// Lists the public keys of the clients that may connect. Empty to admit any.
  std::string allow_file;
  std::optional<std::uint16_t> metrics_port;
};

/// What a server and a relay have in common: the outlet, the allow-list, metrics and signals. It blocks
/// SIGINT, SIGTERM and SIGHUP for good, so make it before any thread.
class Service {
 public:
  /// `collect` adds the metrics of the one who runs it.
  Service(const ServiceOptions& options, std::function<void(Metrics&)> collect);
  Service(const Service&) = delete;
  Service& operator=(const Service&) = delete;
  ~Service();

  [[nodiscard]] zmq::context_t& context() { return *context_; }
  [[nodiscard]] Outlet& outlet() { return outlet_; }

  enum class Signal { none, reload, stop };
  /// Serves keys and metrics, and returns at `until`, at a signal, or when there are subscriptions or the
  /// socket or descriptor is readable. It may return sooner.
  Signal wait(double until, zmq::socket_t* socket, int descriptor = -1);

 private:
  Signal read_signal();
  void collect(Metrics& metrics);

  File signals_;
  std::unique_ptr<zmq::context_t> context_;
  std::unique_ptr<Gatekeeper> gatekeeper_;
  Outlet outlet_;
  std::unique_ptr<MetricsPort> metrics_port_;
  std::function<void(Metrics&)> collect_;
};

}  // namespace fragcast
