#include "server/net/service.h"

#include <sys/resource.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <csignal>
#include <utility>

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

}  // namespace

Service::Service(const ServiceOptions& options, AirSource& source, std::function<void(Metrics&)> collect)
    : signals_(take_signals()),
      signal_watch_(loop_, signals_.descriptor(), [this] { read_signal(); }),
      audience_(source, options.limits),
      collect_(std::move(collect)) {
  raise_descriptor_limit();
  transports_.push_back(std::make_unique<ZmtpPort>(loop_, audience_, options.zmtp));
  for (const ServiceOptions::MakeTransport& make : options.transports)
    transports_.push_back(make(loop_, audience_));
  if (options.metrics_port) {
    metrics_port_.emplace(loop_, *options.metrics_port, [this](Metrics& metrics) { this->collect(metrics); });
  }
}

Service::Signal Service::turn(double until) {
  loop_.turn(until);
  return std::exchange(signal_, Signal::none);
}

void Service::read_signal() {
  signalfd_siginfo signal{};
  if (read(signals_.descriptor(), &signal, sizeof signal) != sizeof signal) return;
  if (signal.ssi_signo == SIGHUP) {
    for (const std::unique_ptr<PeerTransport>& transport : transports_) transport->reload();
    signal_ = Signal::reload;
  } else {
    log_line(signal.ssi_signo == SIGINT ? "stopping on SIGINT" : "stopping on SIGTERM");
    signal_ = Signal::stop;
  }
}

void Service::collect(Metrics& metrics) {
  metrics.add("peers", "Connected clients and relays.", audience_.peers());
  metrics.add("slow_peers", "Peers for which frames wait.", audience_.slow_peers());
  metrics.add("subscriptions", "Distinct topic prefixes that are subscribed to.",
              audience_.subscriptions().holders().size());
  metrics.add("frames_dropped_total", "Frames for which a peer's queue had no room.",
              audience_.frames_dropped());
  metrics.add("hang_ups_total", "Peers dropped for what they sent, or for their key.", audience_.hang_ups());
  std::uint64_t refused = 0;
  for (const std::unique_ptr<PeerTransport>& transport : transports_) {
    refused += transport->refused_connections();
    transport->collect(metrics);
  }
  metrics.add("refused_connections_total", "Connections turned away for want of file descriptors.", refused);
  collect_(metrics);
}

void add_air_metrics(Metrics& metrics, std::uint64_t frames, std::uint64_t bytes) {
  metrics.add("frames_sent_total", "Frames put on air, each counted once for all clients.", frames);
  metrics.add("bytes_sent_total", "Bytes put on air, each counted once for all clients.", bytes);
}

}  // namespace fragcast
