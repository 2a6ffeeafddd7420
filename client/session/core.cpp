#include "client/session/core.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <utility>

#include "common/error.h"
#include "common/text.h"

namespace fragcast {
namespace {

/// Whatever a timetable says, the schedule may have changed by then.
constexpr double kLongestSleep = 600;

/// Heads come several times a second, so silence means a dead connection. ZeroMQ's heartbeats could tell too,
/// but they can abort a process whose queue is full.
constexpr double kNearSilence = 2;
/// A radio stalls for seconds and then goes on, and a new connection would lose all that is on its way.
constexpr double kFarSilence = 5;
constexpr double kTripsOfSilence = 6;
constexpr double kLongestSilence = 16;

/// Seconds between attempts to connect: at first, and at most.
constexpr double kFirstRetry = 0.05;
constexpr double kLongestRetry = 0.5;

/// Beside two round trips, what a frame may take before it is taken for lost.
constexpr double kLeastPatience = 0.05;
constexpr unsigned kMostDoublings = 3;

/// A server that is stopping or full ends a handshake too, but one that cannot read our key keeps doing so.
constexpr double kRefusal = 1;

double doubled(double seconds, unsigned times) {
  return std::ldexp(seconds, static_cast<int>(std::min(times, kMostDoublings)));
}

std::string brief(double number) {
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), "%g", number);
  return text.data();
}

/// These come by the clock, and so say nothing of what was asked for.
bool is_periodic(std::string_view message) {
  return message.starts_with(kHeadPrefix) || message.starts_with(kBeaconPrefix);
}

}  // namespace

Core::Core(Session& session, Budget& budget, Transport& transport, CoreOptions options, PeerName peer)
    : session_(session),
      transport_(transport),
      options_(std::move(options)),
      peer_(std::move(peer)),
      flow_(session.flow()),
      gauge_(flow_) {
  flow_.is_strict = options_.is_strict;
  if (options_.doze) doze_.emplace(budget, options_.wake_lead);
}

void Core::start(double now) {
  now_ = now;
  connect();
}

void Core::connect() {
  transport_.connect(std::min(kLongestRetry, doubled(kFirstRetry, 2 * reconnects_)));
  if (state_ == ConnectionState::closed) state_ = ConnectionState::unreachable;
  sleeps_until_.reset();
  silent_for_ = idle_for_ = 0;
  subscriptions_ = {};
  session_.forget_subscriptions();
  if (doze_) doze_->forget_subscriptions();
  update_subscriptions(false);
}

/// No wait is much longer than a tick, unless the process was stopped, which is not the server's fault.
void Core::pass_time(double now) {
  const double waited = std::clamp(now - std::exchange(now_, now), 0.0, 2 * kTick);
  stuck_for_ += waited;
  silent_for_ += waited;
  unheard_for_ += waited;
  in_state_for_ += waited;
  if (state_ == ConnectionState::hung_up) hung_up_for_ += waited;
}

bool Core::receive(std::string_view message, double now) {
  pass_time(now);
  if (options_.subscribes) measure(message);
  // The heads are the clock for asking again. They take the same way as the frames, so a link that has merely
  // stalled is not asked for everything twice.
  const bool has_stalled = silent_for_ > 1.5 * kBeat;
  idle_for_ = is_periodic(message) ? idle_for_ + (has_stalled ? 0 : silent_for_) : 0;
  silent_for_ = unheard_for_ = hung_up_for_ = 0;
  has_heard_ = true;
  set_presence(true);

  const bool is_timetable = doze_ && doze_->hear(message, now_);
  const bool is_progress = session_.receive(message) || is_timetable;
  is_heard_since_progress_ = !is_progress;
  if (is_progress || session_.is_up_to_date()) {
    stuck_for_ = idle_for_ = 0;
    reconnects_ = repeats_ = 0;
    is_following_ = is_following_ || session_.is_up_to_date();
  }
  update_subscriptions(idle_for_ >= patience());
  check_progress();
  return is_progress;
}

void Core::measure(std::string_view message) {
  const std::optional<double> asked_at = subscriptions_.note_arrival(message);
  // Data may have been on its way for an earlier subscription, and the first head has waited for the
  // handshake.
  if (asked_at && message.starts_with(kHeadPrefix)) {
    gauge_.note_bound(now_ - *asked_at);
  } else if (asked_at && !is_periodic(message) && !message.starts_with(static_cast<char>(Family::data))) {
    gauge_.note_answer(now_ - *asked_at);
  }
  gauge_.note_bytes(message.size(), now_);
}

void Core::update_subscriptions(bool is_idle) {
  if (!options_.subscribes) return;
  session_.update_subscriptions([this](std::string_view prefix, bool subscribe) {
    subscriptions_.set_wanted(prefix, subscribe);
    if (doze_) doze_->set_wanted(prefix, subscribe);
  });
  if (doze_) {
    doze_->update_subscriptions(
        [this](std::string_view prefix, bool subscribe) { subscriptions_.set_wanted(prefix, subscribe); });
    wake_at_ = doze_->wake_at(now_);
  }
  const SubscriptionSet::Tell tell = [this](std::string_view prefix, TopicChange what) {
    transport_.change(prefix, what);
  };
  // A new subscription may bring the awaited frame again anyway, so these go first.
  subscriptions_.tell(now_, tell);

  const std::string awaited = session_.is_finished() ? std::string(kHeadPrefix) : session_.awaited_prefix();
  subscriptions_.end_repeat_unless(awaited);
  if (awaited != kHeadPrefix && (is_idle || subscriptions_.has_passed(awaited))) {
    subscriptions_.repeat(awaited);
    ++flow_.repeats;
    if (is_idle) {
      subscriptions_.repeat_unanswered();
      idle_for_ = 0;
      ++repeats_;
    }
  }
  subscriptions_.tell(now_, tell);
}

void Core::set_state(ConnectionState state) {
  if (state == ConnectionState::oversized) {
    throw Error(Failure::memory, peer_.endpoint + " sends frames larger than the " +
                                     format_size(peer_.max_frame) +
                                     " that --memory leaves for one; raise --memory, or pack with a smaller "
                                     "--max-fragment");
  }
  if (std::exchange(state_, state) == state) return;
  in_state_for_ = 0;
  // A handshake that gets on is alive, however long its round trips are.
  if (state == ConnectionState::mute || state == ConnectionState::connected) silent_for_ = 0;
  if (state != ConnectionState::hung_up) hung_up_for_ = 0;
  if (state == ConnectionState::unlisted || (state == ConnectionState::refused && !has_heard_)) {
    throw Error(Failure::incomplete, why());
  }
}

void Core::advance(double now) {
  if (sleeps_until_) {
    now_ = now;
    if (now >= *sleeps_until_) connect();
    return;
  }
  pass_time(now);
  if (doze_) wake_at_ = doze_->wake_at(now_);
  if (is_sleepy()) {
    sleeps_until_ = std::min(wake_at_, now_ + kLongestSleep);
    transport_.disconnect();
    return;
  }
  check_progress();
  check_silence();
}

double Core::deadline() const {
  if (sleeps_until_) return *sleeps_until_;
  // Frames that are on their way already would be lost with the connection, so the driver looks once more.
  return is_sleepy() ? now_ : now_ + kTick;
}

void Core::check_progress() {
  if (!options_.manages_connection || session_.is_finished()) return;
  if (session_.is_up_to_date()) stuck_for_ = 0;
  if (peer_.has_key && !has_heard_ && hung_up_for_ >= kRefusal) throw Error(Failure::incomplete, why());
  if (stuck_for_ >= options_.timeout) {
    throw TimedOut("no progress for " + brief(options_.timeout) + " s: " + why());
  }
}

void Core::check_silence() {
  if (!options_.manages_connection) return;
  if (unheard_for_ >= silence_limit()) set_presence(false);
  const bool is_closed = state_ == ConnectionState::closed;
  // The limit doubles for a link that is merely slow, but leaves a new connection time before the timeout.
  const double longest = std::max(kNearSilence, std::min(kLongestSilence, options_.timeout / 2));
  const double limit = is_closed ? doubled(kTick, reconnects_) : doubled(silence_limit(), reconnects_);
  if ((is_closed ? in_state_for_ : silent_for_) < std::min(limit, longest)) return;
  ++reconnects_;
  connect();
}

void Core::set_presence(bool is_there) {
  if (is_following_ && std::exchange(is_there_, is_there) != is_there && options_.on_presence) {
    options_.on_presence(is_there);
  }
}

double Core::silence_limit() const {
  if (gauge_.is_measured() && !flow_.is_far()) return kNearSilence;
  return kFarSilence + kTripsOfSilence * flow_.round_trip;
}

double Core::patience() const { return doubled(kLeastPatience + 2 * flow_.round_trip, repeats_); }

std::string Core::why() const {
  const std::string& endpoint = peer_.endpoint;
  const SessionStats stats = session_.stats();
  if (state_ == ConnectionState::unlisted) {
    return endpoint + " does not allow this client; give a --key that is on its allow-list";
  }
  if (const std::string complaint = session_.complaint(); !complaint.empty())
    return endpoint + ": " + complaint;
  if (is_heard_since_progress_ && unheard_for_ < kNearSilence / 2) {
    if (stats.damaged_frames * 2 > stats.frames_received) return endpoint + " sends no sound frames";
    return endpoint + " is on air, but what the query needs has not come round; raise --timeout";
  }
  if (state_ == ConnectionState::refused || state_ == ConnectionState::hung_up) {
    return endpoint + (peer_.has_key ? " refused the handshake; check that --server-key is this server's key"
                                     : " refused the handshake; if the server uses keys, give --server-key");
  }
  if (stats.frames_received > 0) {
    return endpoint + " went silent with " + brief(std::round(100 * stats.done)) +
           "% of the needed data read";
  }
  if (state_ == ConnectionState::unresolved) {
    return "no server answers at " + endpoint + ": its name gives no address; check --connect";
  }
  if (state_ == ConnectionState::unreachable || state_ == ConnectionState::closed) {
    return "no server answers at " + endpoint + "; start fragcast-server, or check --connect";
  }
  return endpoint + " accepts the connection, but broadcasts nothing";
}

}  // namespace fragcast
