#include "server/relay/relay.h"

#include <zmq.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "common/format/frame.h"
#include "server/log.h"
#include "server/relay/dialer.h"
#include "server/relay/forwarder.h"

namespace fragcast {
namespace {

/// The head beats four times a second, so a connection that is silent for these seconds, and for a few round
/// trips more, is dead.
constexpr double kSilence = 3;
constexpr double kSilentRoundTrips = 4;
/// Seconds before connecting again, after a connection that worked and after one that did not.
constexpr double kRedial = 0.05;
constexpr double kRedialAfterFault = 1;
/// Less than at an origin, since more is on its way when the upstream is told.
constexpr std::size_t kFullQueue = std::size_t{256} << 10;

ServiceOptions for_relay(ServiceOptions options) {
  options.limits.full_queue = kFullQueue;
  return options;
}

class Relay final : AirSource {
 public:
  Relay(const RelayOptions& options, const ServiceOptions& service)
      : endpoint_(options.upstream),
        service_(for_relay(service), *this, [this](Metrics& metrics) { collect(metrics); }),
        forwarder_(
            service_.audience().subscriptions(),
            [this](PeerId peer, const Message& message) { return service_.audience().send(peer, message); }),
        dialer_(service_.loop(), endpoint_, [this](File socket) { greet(std::move(socket)); }) {
    if (!options.server_key_file.empty()) {
      const std::string& key_file = service.zmtp.key_file;
      protocol_.server_key = read_public_key(options.server_key_file);
      protocol_.keys = key_file.empty() ? make_key_pair(zmq_curve_keypair) : read_key_pair(key_file);
      static_cast<void>(Zmtp(protocol_));  // a bad key stops the start
    }
    dialer_.dial();
    log_line("relaying " + endpoint_);
  }

  void run() {
    for (double due = 0; service_.turn(due) != Service::Signal::stop;) {
      const double now = seconds_now();
      due = forwarder_.update_upstream(now, [this](std::string_view prefix, bool is_on) {
        if (is_open())
          upstream_->send(std::make_shared<std::string>((is_on ? '\1' : '\0') + std::string(prefix)));
      });
      due = std::min(due, watch_silence(now));
    }
  }

 private:
  void subscribe(PeerId peer, std::string_view prefix) override {
    forwarder_.subscribe(peer, prefix, seconds_now());
  }
  void unsubscribe(PeerId peer, std::string_view prefix) override { forwarder_.unsubscribe(peer, prefix); }
  void leave(PeerId peer) override { forwarder_.leave(peer); }
  void set_room(PeerId peer, Room room) override { forwarder_.set_room(peer, room, seconds_now()); }

  [[nodiscard]] bool is_open() const { return upstream_ && upstream_->protocol().is_open(); }

  void greet(File socket) {
    tune_socket(socket, Listener::kForPeers.stall_seconds);
    ZmtpConnection::Handlers handlers{.opened = [this, since = seconds_now()] { start_over(since); },
                                      .message = [this](std::string_view message) { pass(message); },
                                      .ready = [] {},
                                      .closed = [this](const std::string& fault) { redial(fault); }};
    upstream_.emplace(service_.loop(), std::move(socket), protocol_, std::move(handlers));
  }

  /// The handshake took one round trip or a few, so it is a safe measure of one.
  void start_over(double connected_at) {
    const double now = seconds_now();
    round_trip_ = now - connected_at;
    quiet_since_ = now;
    forwarder_.start_over(now);
  }

  void redial(const std::string& fault) {
    dialer_.dial(is_open() && fault.empty() ? kRedial : kRedialAfterFault);
    upstream_.reset();
    if (!fault.empty() && std::exchange(fault_, fault) != fault) {
      log_line("warning: dropped the connection to " + endpoint_ + ": " + fault);
    }
  }

  void pass(std::string_view message) {
    ++frames_sent_;
    bytes_sent_ += message.size();
    fault_.clear();
    if (std::exchange(is_silent_, false)) log_line(endpoint_ + " is on air again");
    forwarder_.pass(std::make_shared<std::string>(message), upstream_->heard_at());
  }

  /// Returns when to call it again. Connecting and the handshake have time limits of their own.
  double watch_silence(double now) {
    if (!forwarder_.expects_heads()) {
      quiet_since_ = kNever;
      return kNever;
    }
    quiet_since_ = std::min(quiet_since_, now);
    if (is_open()) quiet_since_ = std::max(quiet_since_, upstream_->heard_at());
    const double limit = kSilence + kSilentRoundTrips * round_trip_;
    if (now >= quiet_since_ + limit) {
      if (!std::exchange(is_silent_, true)) {
        log_line("warning: " + endpoint_ + " is silent: it is down, or the keys do not match");
      }
      quiet_since_ = now;
      if (is_open()) {
        ++reconnects_;
        upstream_->close();
      }
    }
    return quiet_since_ + limit;
  }

  void collect(Metrics& metrics) const {
    add_air_metrics(metrics, frames_sent_, bytes_sent_);
    metrics.add("upstream_silent", "1 while the upstream sends nothing to waiting clients.",
                is_silent_ ? 1 : 0);
    metrics.add("upstream_reconnects_total", "Connections replaced for their silence.", reconnects_);
  }

  std::string endpoint_;
  Zmtp::Options protocol_{.role = Zmtp::Role::subscriber, .max_message = 2 * kMaxBody};
  Service service_;
  Forwarder forwarder_;
  Dialer dialer_;
  std::optional<ZmtpConnection> upstream_;

  double round_trip_ = 0;
  double quiet_since_ = kNever;
  bool is_silent_ = false;
  std::string fault_;  ///< The one that was logged last.
  std::uint64_t reconnects_ = 0;
  std::uint64_t frames_sent_ = 0;
  std::uint64_t bytes_sent_ = 0;
};

}  // namespace

void run_relay(const RelayOptions& options, const ServiceOptions& service) { Relay(options, service).run(); }

}  // namespace fragcast
