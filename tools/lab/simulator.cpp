#include "tools/lab/simulator.h"

#include <algorithm>
#include <memory>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "client/session/core.h"
#include "common/bytes.h"
#include "common/error.h"
#include "server/schedule/broadcaster.h"

namespace fragcast {
namespace {

/// What a server and its kernel hold for one peer.
constexpr std::size_t kServerBuffer = std::size_t{48} << 10;
/// What ZeroMQ adds to a frame, and to a subscription.
constexpr std::size_t kFrameEnvelope = 9;
constexpr std::size_t kRequestEnvelope = 3;
/// Round trips until a client can subscribe: one for TCP, and one for the greeting.
constexpr double kHandshakeTrips = 2;
/// Gets past a deadline that rounding has put just before its event.
constexpr double kInstant = 1e-7;
constexpr PeerId kClient{1};

/// Seconds without progress: so many that a needed frame all but surely gets through.
double timeout_for(const Channel& channel, double cycle) {
  constexpr double kTries = 20;
  constexpr double kHopeless = 0.01;
  constexpr double kLongestPause = 2;  // before a client asks again
  constexpr double kUsualFrame = 8192;
  const double frame =
      kUsualFrame / static_cast<double>(channel.link.speed > 0
                                            ? std::min(channel.link.speed, channel.schedule.rate)
                                            : channel.schedule.rate);
  const double pause = channel.is_unfiltered ? frame : std::max(kLongestPause, frame);
  const double attempt = cycle + pause * (channel.burst + static_cast<double>(channel.jitter));
  const double through = (1 - channel.loss) * (1 - channel.corruption);
  return (attempt + channel.link.stall + 4 * channel.link.round_trip) *
         (through < kHopeless ? 4 : kTries / through);
}

/// Drives the server's broadcaster and the client's core, with a link between them. Time starts when the
/// client joins; the server's is `joined_at_` ahead.
class Simulation final : Transport {
 public:
  Simulation(const Pack& pack, const Channel& channel, std::unique_ptr<Scheduler> scheduler, Session& session,
             Budget& budget, Meter& meter)
      : pack_(pack),
        channel_(channel),
        session_(session),
        meter_(meter),
        cycle_size_(scheduler->cycle_size()),
        joined_at_(is_fixed() ? channel.join * air_time(cycle_size_) : 0),
        server_(channel.schedule.rate, 0),
        faults_(channel),
        core_(session, budget, *this,
              {.timeout = timeout_for(channel, air_time(cycle_size_)),
               .doze = channel.dozes && !channel.is_unfiltered,
               .wake_lead = channel.wake_lead,
               .is_strict = channel.is_strict,
               .subscribes = !channel.is_unfiltered}) {
    if (!is_fixed()) scheduler->start_at(channel.join);
    server_.put_on_air(std::move(scheduler), 0);
  }

  void run() {
    as_client([&] { core_.start(0); });
    meter_.note(0, 0, 0);
    while (!session_.is_finished() || (channel_.is_unfiltered && heard_ < cycle_size_)) step();
  }

  [[nodiscard]] double now() const { return now_; }

 private:
  using Change = std::pair<std::string, TopicChange>;

  [[nodiscard]] bool is_fixed() const { return channel_.schedule.is_fixed; }
  [[nodiscard]] double air_time(std::uint64_t bytes) const {
    return static_cast<double>(bytes) / static_cast<double>(channel_.schedule.rate);
  }

  /// Does what comes next. Of things at one time, the client's answer to a frame comes before the next frame.
  void step() {
    const double server_at = is_connected_ ? std::max({server_due_, air_free_at_, down_.room_at()}) : kNever;
    const double deadline = core_.deadline();
    const double next = std::min({down_.next_arrival(), up_.next_arrival(), server_at, deadline});
    now_ = std::max(now_, next);
    if (next == down_.next_arrival()) {
      deliver(down_.take());
    } else if (next == up_.next_arrival()) {
      request(up_.take());
    } else if (next != deadline) {
      serve();
    } else if (!pass_on_delayed(true)) {
      advance();
    }
  }

  void serve() {
    if (!server_.next(joined_at_ + now_, sending_)) {
      server_due_ = std::max(server_.next_due() - joined_at_, now_ + kInstant);
      if (!is_fixed()) pass_on_delayed(true);
      return;
    }
    // A fixed schedule gives a frame when its air time is over.
    if (!is_fixed()) air_free_at_ = now_ + air_time(sending_.message.size());
    faults_.send(std::string(sending_.message));
    pass_on_delayed(false);
  }

  /// Returns whether there was any.
  bool pass_on_delayed(bool all) {
    bool has_passed = false;
    while (std::optional<std::string> message = faults_.receive(all)) {
      const std::size_t size = message->size() + kFrameEnvelope;
      down_.send(std::move(*message), size, std::max(now_, air_free_at_));
      has_passed = true;
    }
    return has_passed;
  }

  void request(const Change& change) {
    if (change.second == TopicChange::unsubscribe) {
      server_.unsubscribe(kClient, change.first, joined_at_ + now_);
    } else {
      server_.subscribe(kClient, change.first, joined_at_ + now_);
    }
    server_due_ = now_;
  }

  void deliver(std::string message) {
    meter_.note_link_bytes(message.size() + kFrameEnvelope);
    // ZeroMQ drops what was on its way when it was unsubscribed. Without a link it is kept, as a harder test.
    if (channel_.link.round_trip > 0 && !is_subscribed(message)) return;
    const bool is_data = message.starts_with(static_cast<char>(Family::data));
    if (is_fixed() || is_data) {
      // The frame's own length leaves out the stamp.
      heard_ += ByteReader(std::string_view(message).substr(Topic::kSize)).fixed<std::uint32_t>() + kStampAir;
    }
    const bool is_corrupted = faults_.corrupt(message);
    bool is_of_use = false;
    as_client([&] { is_of_use = core_.receive(message, now_); });
    if (is_of_use) results_ = session_.stats().results;
    if (!is_of_use && !is_corrupted && !decode_frame(message))
      pack_.verify();  // damage in the pack never heals
    meter_.note(now_, results_, is_of_use && is_data ? message.size() : 0);
  }

  [[nodiscard]] bool is_subscribed(std::string_view message) const {
    for (std::size_t size = 0; size <= Topic::kSize; ++size) {
      if (subscribed_.contains(message.substr(0, size))) return true;
    }
    return false;
  }

  void advance() {
    const bool was_asleep = core_.is_asleep();
    as_client([&] {
      const double trips_left = now_ >= open_at_ ? 0 : (open_at_ - now_) / channel_.link.round_trip;
      core_.set_state(trips_left == 0  ? ConnectionState::connected
                      : trips_left < 1 ? ConnectionState::mute
                                       : ConnectionState::unreachable);
      core_.advance(now_);
    });
    if (!was_asleep && core_.is_asleep()) meter_.note_sleep(core_.deadline() - now_);
  }

  /// Only this counts as the client's CPU time, so the link hears of its subscriptions afterwards.
  template <typename Work>
  void as_client(const Work& work) {
    meter_.cpu().start();
    work();
    meter_.cpu().stop();
    for (Change& change : changes_) {
      if (change.second == TopicChange::subscribe) subscribed_.insert(change.first);
      if (change.second == TopicChange::unsubscribe) subscribed_.erase(change.first);
      const std::size_t size = change.first.size() + kRequestEnvelope;
      up_.send(std::move(change), size, std::max(now_, open_at_));
    }
    changes_.clear();
  }

  void connect(double /*retry*/) override {
    disconnect();
    is_connected_ = true;
    open_at_ = up_.after_stall(now_) + kHandshakeTrips * channel_.link.round_trip;
    if (channel_.is_unfiltered) change("", TopicChange::subscribe);
  }

  void disconnect() override {
    if (std::exchange(is_connected_, false)) server_.leave(kClient, joined_at_ + now_);
    up_ = Link<Change>(channel_.link);
    down_ = Link<std::string>(channel_.link, kServerBuffer);
    subscribed_.clear();
    server_due_ = kNever;
  }

  void change(std::string_view prefix, TopicChange what) override { changes_.emplace_back(prefix, what); }

  const Pack& pack_;
  const Channel& channel_;
  Session& session_;
  Meter& meter_;
  std::uint64_t cycle_size_;
  double joined_at_;
  double now_ = 0;

  Broadcaster server_;
  Transmission sending_;
  double server_due_ = kNever;
  double air_free_at_ = 0;
  std::uint64_t heard_ = 0;  ///< Air time, counted as the size of a cycle is.

  Faults faults_;
  Link<Change> up_{channel_.link};
  Link<std::string> down_{channel_.link, kServerBuffer};
  bool is_connected_ = false;
  double open_at_ = 0;

  Core core_;
  std::vector<Change> changes_;
  std::set<std::string, std::less<>> subscribed_;
  std::uint64_t results_ = 0;
};

}  // namespace

void simulate(const Pack& pack, const Channel& channel, Session& session, Budget& budget, Meter& meter) {
  ScheduleOptions options = channel.schedule;
  // Whoever hears everything hears a busy channel, whose cycle never pauses.
  if (channel.is_unfiltered) options.rest = options.gather = 0;
  Simulation simulation(pack, channel, make_scheduler(pack, options), session, budget, meter);
  try {
    simulation.run();
  } catch (const TimedOut&) {
    meter.note(simulation.now(), session.stats().results, 0);
    const std::string complaint = session.complaint();
    throw Error(Failure::incomplete,
                "the answer is incomplete: " +
                    (complaint.empty() ? "no frame that it needs gets through" : complaint));
  }
}

}  // namespace fragcast
