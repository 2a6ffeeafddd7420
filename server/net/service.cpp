#include "server/net/service.h"

#include <sys/resource.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <csignal>
#include <zmq.hpp>

#include "common/error.h"
#include "server/log.h"

namespace fragcast {
namespace {

File take_signals() {
  std::signal(SIGPIPE, SIG_IGN);  // a log that nobody reads any more must not end the broadcast
  sigset_t signals;
  sigemptyset(&signals);
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) sigaddset(&signals, number);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  const int descriptor = signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC);
  if (descriptor < 0) throw_errno(Failure::system, "cannot take signals");
  return {descriptor, "signals"};
}

/// Each client takes a descriptor, and the usual soft limit is 1,024.
void raise_descriptor_limit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

std::unique_ptr<Gatekeeper> make_gatekeeper(zmq::context_t& context, const ServiceOptions& options) {
  if (options.allow_file.empty()) return nullptr;
  if (options.outlet.key_file.empty()) {
    throw Error(Failure::usage,
                "--allow needs --key: clients are known by their keys only if the server has one");
  }
  return std::make_unique<Gatekeeper>(context, options.allow_file);
}

}  // namespace

Service::Service(const ServiceOptions& options, std::function<void(Metrics&)> collect)
    : signals_(take_signals()),
      context_(std::make_unique<zmq::context_t>()),
      gatekeeper_(make_gatekeeper(*context_, options)),
      outlet_(*context_, options.outlet),
      collect_(std::move(collect)) {
  raise_descriptor_limit();
  if (options.metrics_port) metrics_port_ = std::make_unique<MetricsPort>(*context_, *options.metrics_port);
}

Service::~Service() = default;

Service::Signal Service::wait(double until, zmq::socket_t* socket, int descriptor) {
  const auto item = [](zmq::socket_t* readable) {
    return zmq_pollitem_t{readable != nullptr ? readable->handle() : nullptr, -1, ZMQ_POLLIN, 0};
  };
  std::array items = {zmq_pollitem_t{nullptr, signals_.descriptor(), ZMQ_POLLIN, 0},
                      item(gatekeeper_ ? &gatekeeper_->socket() : nullptr),
                      item(metrics_port_ ? &metrics_port_->socket() : nullptr),
                      item(&outlet_.socket()),
                      item(socket),
                      zmq_pollitem_t{nullptr, descriptor, ZMQ_POLLIN, 0}};
  constexpr double kHour = 3600;
  const auto milliseconds =
      static_cast<long>(std::ceil(1000 * std::clamp(until - seconds_now(), 0.0, kHour)));
  if (zmq_poll(items.data(), static_cast<int>(items.size()), milliseconds) < 0) {
    if (errno == EINTR) return Signal::none;
    throw_errno(Failure::system, "cannot wait for the sockets");
  }
  if (items[1].revents != 0) gatekeeper_->answer();
  if (items[2].revents != 0) metrics_port_->answer([this](Metrics& metrics) { collect(metrics); });
  return items[0].revents != 0 ? read_signal() : Signal::none;
}

Service::Signal Service::read_signal() {
  signalfd_siginfo signal{};
  if (read(signals_.descriptor(), &signal, sizeof signal) != sizeof signal) return Signal::none;
  if (signal.ssi_signo != SIGHUP) {
    log_line(signal.ssi_signo == SIGINT ? "stopping on SIGINT" : "stopping on SIGTERM");
    return Signal::stop;
  }
  if (gatekeeper_) gatekeeper_->reread();
  return Signal::reload;
}

void Service::collect(Metrics& metrics) {
  metrics.add("frames_sent_total", "Frames put on air, each counted once for all clients.",
              outlet_.frames_sent());
  metrics.add("bytes_sent_total", "Bytes put on air, each counted once for all clients.",
              outlet_.bytes_sent());
  metrics.add("subscriptions", "Distinct topic prefixes that are subscribed to.", outlet_.subscriptions());
  metrics.add("hang_ups_total", "Peers dropped for their subscriptions.", outlet_.hang_ups());
  metrics.add("refused_keys_total", "Handshakes with a key that is not allowed.",
              gatekeeper_ ? gatekeeper_->refused() : 0);
  collect_(metrics);
}

}  // namespace fragcast
