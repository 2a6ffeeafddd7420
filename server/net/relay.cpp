#include "server/net/relay.h"

#include <algorithm>
#include <cerrno>
#include <set>
#include <zmq.hpp>

#include "common/error.h"
#include "common/format/frame.h"
#include "common/keys.h"
#include "server/log.h"

// This is the loop of zmq_proxy() over an XSUB and an XPUB socket, with three things that it cannot do. It
// passes on a second subscriber without leaking the subscription one level up; it passes on a crowd of them
// as one; and it replaces a connection that has gone silent.

namespace fragcast {
namespace {

/// The upstream hears of further subscribers to a prefix at most this often, whatever the audience.
constexpr double kRenewalInterval = 0.01;
constexpr double kSilence = 3;

class Relay {
 public:
  Relay(const RelayOptions& options, const ServiceOptions& service)
      : endpoint_(options.upstream), service_(service, [this](Metrics& metrics) { collect(metrics); }) {
    if (!options.server_key_file.empty()) {
      const std::string& key_file = service.outlet.key_file;
      server_key_ = read_public_key(options.server_key_file);
      keys_ = key_file.empty() ? make_key_pair(zmq_curve_keypair) : read_key_pair(key_file);
    }
    connect();
    log_line("relaying " + endpoint_);
  }

  void run() {
    for (double due = 0; service_.wait(due, &upstream_) != Service::Signal::stop;) {
      const double now = seconds_now();
      pass_frames(now);
      service_.outlet().read_subscriptions(
          [this](std::string_view prefix, bool subscribe) { change(std::string(prefix), subscribe); });
      due = std::min(pass_renewals(now), watch_silence(now));
    }
  }

 private:
  void connect() {
    upstream_ = zmq::socket_t(service_.context(), zmq::socket_type::xsub);
    upstream_.set(zmq::sockopt::linger, 0);
    upstream_.set(zmq::sockopt::ipv6, endpoint_.find('[') != std::string::npos);
    upstream_.set(zmq::sockopt::maxmsgsize, static_cast<std::int64_t>(2 * kMaxBody));
    // No subscription may vanish, and none queue up while there is no connection: a new one is told them all.
    upstream_.set(zmq::sockopt::sndhwm, 0);
    upstream_.set(zmq::sockopt::immediate, true);
    upstream_.set(zmq::sockopt::reconnect_ivl, 50);
    if (!server_key_.empty()) {
      upstream_.set(zmq::sockopt::curve_serverkey, server_key_);
      upstream_.set(zmq::sockopt::curve_publickey, keys_.public_key);
      upstream_.set(zmq::sockopt::curve_secretkey, keys_.secret_key);
    }
    if (zmq_connect(upstream_.handle(), endpoint_.c_str()) != 0) {
      throw Error(Failure::usage, "--relay takes tcp://HOST:PORT or ipc://PATH, not '" + endpoint_ + "'");
    }
    for (const std::string& prefix : prefixes_) tell(prefix, true);
  }

  void tell(const std::string& prefix, bool subscribe) {
    upstream_.send(zmq::buffer((subscribe ? '\1' : '\0') + prefix), zmq::send_flags::dontwait);
  }

  void change(const std::string& prefix, bool subscribe) {
    if (!subscribe) {
      renewals_.erase(prefix);
      if (prefixes_.erase(prefix) > 0) tell(prefix, false);
    } else if (prefixes_.insert(prefix).second) {
      tell(prefix, true);
    } else {
      renewals_.insert(prefix);
    }
  }

  void pass_frames(double now) {
    zmq::message_t message;
    for (int count = 0; count < kFramesPerTurn && upstream_.recv(message, zmq::recv_flags::dontwait);
         ++count) {
      service_.outlet().send(message);
      quiet_since_ = now;
      if (is_silent_) log_line(endpoint_ + " is on air again");
      is_silent_ = false;
    }
  }

  /// Returns when to call it again.
  double pass_renewals(double now) {
    if (renewals_.empty()) return kNever;
    if (now < renewed_at_ + kRenewalInterval) return renewed_at_ + kRenewalInterval;
    for (const std::string& prefix : renewals_) {
      // XSUB counts subscriptions and sends each, but an unsubscription only when the count reaches zero.
      tell(prefix, true);
      tell(prefix, false);
    }
    renewals_.clear();
    renewed_at_ = now;
    return kNever;
  }

  /// Returns when to call it again. Silence means something only while the head should beat.
  double watch_silence(double now) {
    if (!prefixes_.contains(kHeadPrefix)) {
      quiet_since_ = kNever;
      return kNever;
    }
    quiet_since_ = std::min(quiet_since_, now);
    if (now >= quiet_since_ + kSilence) {
      if (!is_silent_) log_line("warning: " + endpoint_ + " is silent: it is down, or the keys do not match");
      is_silent_ = true;
      ++reconnects_;
      quiet_since_ = now;
      connect();
    }
    return quiet_since_ + kSilence;
  }

  void collect(Metrics& metrics) const {
    metrics.add("upstream_silent", "1 while the upstream sends nothing to waiting clients.",
                is_silent_ ? 1 : 0);
    metrics.add("upstream_reconnects_total", "Connections replaced for their silence.", reconnects_);
  }

  std::string endpoint_;
  std::string server_key_;
  KeyPair keys_;
  Service service_;
  zmq::socket_t upstream_;
  std::set<std::string, std::less<>> prefixes_;
  std::set<std::string> renewals_;
  double renewed_at_ = -kNever;
  double quiet_since_ = kNever;
  bool is_silent_ = false;
  std::uint64_t reconnects_ = 0;
};

}  // namespace

void run_relay(const RelayOptions& options, const ServiceOptions& service) { Relay(options, service).run(); }

}  // namespace fragcast
