#include "client/transport/subscriber.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>

#include "client/session/doze.h"
#include "client/session/reminder.h"
#include "common/clock.h"
#include "common/error.h"
#include "common/text.h"

namespace fragcast {
namespace {

/// Results are flushed after this much quiet, and at every tick.
constexpr int kShortWaitMs = 30;
constexpr int kTickMs = 200;
constexpr double kTick = kTickMs / 1000.0;
constexpr double kLongestNap = 1;
/// Whatever a timetable says, the schedule may have changed by then.
constexpr double kLongestSleep = 600;

/// The head beats several times a second, so silence means a dead connection. ZeroMQ's heartbeats could tell
/// too, but they can abort a process whose queue is full. The limit doubles for links that are merely slow.
constexpr double kFirstSilence = 0.5;
constexpr double kSilence = 2;
constexpr double kLongestSilence = 16;
constexpr double kRetriesPerSilence = 32;

class Subscriber {
 public:
  Subscriber(Session& session, Budget& budget, ResultSink& sink, const SubscriberOptions& options)
      : session_(session),
        sink_(sink),
        options_(options),
        queue_frames_(queue_frames_for(budget.cap())),
        max_frame_(budget.cap() / queue_frames_),
        connection_(options.source, queue_frames_, max_frame_) {
    if (options.doze) doze_.emplace(budget, options.wake_lead);
  }

  bool run() {
    connect(false);
    while (!session_.is_finished()) {
      // Frames that are on their way already would be lost with the connection.
      const bool is_sleepy = doze_ && doze_->wake_at(now_) > now_ + options_.wake_lead;
      const std::optional<std::string_view> message =
          connection_.receive(is_sleepy ? 0 : (is_flushed_ ? kTickMs : kShortWaitMs));
      count_waiting();
      if (message) take(*message);
      if ((message && now_ < next_tick_) || session_.is_finished()) continue;
      if (is_cancelled()) return false;
      tick();
      if (is_sleepy && !message && !sleep()) return false;
    }
    return true;
  }

 private:
  [[nodiscard]] bool is_cancelled() const { return options_.is_cancelled && options_.is_cancelled(); }

  void connect(bool watch) {
    connection_.open(silence_limit_ / kRetriesPerSilence, watch);
    silent_for_ = 0;
    session_.forget_subscriptions();
    reminder_ = {};
    if (doze_) doze_->forget_subscriptions();
    update_subscriptions();
  }

  void update_subscriptions() {
    const auto change = [this](std::string_view prefix, bool subscribe) {
      connection_.set_subscribed(prefix, subscribe);
    };
    session_.update_subscriptions([&](std::string_view prefix, bool subscribe) {
      change(prefix, subscribe);
      if (subscribe) reminder_.note_subscribed(prefix);
      if (doze_) doze_->set_wanted(prefix, subscribe);
    });
    reminder_.update_subscriptions(session_.awaited_prefix(), change);
    if (doze_) doze_->update_subscriptions(change);
  }

  /// Returns false if it was cancelled.
  bool sleep() {
    const double end = std::min(doze_->wake_at(now_), now_ + kLongestSleep);
    if (end <= now_) return true;
    connection_.close();
    for (; now_ < end; now_ = seconds_now()) {
      std::this_thread::sleep_for(std::chrono::duration<double>(std::min(end - now_, kLongestNap)));
      if (is_cancelled()) return false;
    }

    connect(false);
    return true;
  }

  /// No wait is much longer than a tick, unless the process was stopped, which is not the server's fault.
  void count_waiting() {
    const double before = std::exchange(now_, seconds_now());
    const double waited = std::min(now_ - before, 2 * kTick);
    silent_for_ += waited;
    stuck_for_ += waited;
  }

  void take(std::string_view message) {
    silent_for_ = 0;
    silence_limit_ = kSilence;
    reminder_.note_received(message);
    const bool is_index_progress = doze_ && doze_->hear(message, now_);
    const bool is_progress = session_.receive(message) || is_index_progress;
    update_subscriptions();
    is_heard_since_progress_ = !is_progress;
    if (!is_progress) return;
    stuck_for_ = 0;
    is_flushed_ = false;
    now_ = seconds_now();
  }

  void tick() {
    if (!std::exchange(is_flushed_, true)) sink_.flush();
    now_ = seconds_now();
    if (now_ < next_tick_ - kTick / 4) return;
    next_tick_ = now_ + kTick;
    if (options_.progress) options_.progress(session_.stats());

    const Connection::State state = connection_.state();
    if (state == Connection::State::oversized) {
      throw Error(Failure::memory,
                  fmt::format("{} sends frames larger than the {} that --memory leaves for one; raise "
                              "--memory, or pack with a smaller --max-fragment",
                              options_.source.endpoint, format_size(max_frame_)));
    }
    if (session_.is_up_to_date()) stuck_for_ = 0;
    if (stuck_for_ >= options_.timeout) {
      throw Error(Failure::incomplete,
                  fmt::format("no progress for {:g} s: {}", options_.timeout, why(state)));
    }
    if (silent_for_ >= silence_limit_) {
      silence_limit_ = std::min(2 * silence_limit_, kLongestSilence);
      connect(true);
    }
  }

  [[nodiscard]] std::string why(Connection::State state) const {
    const std::string& endpoint = options_.source.endpoint;
    const SessionStats stats = session_.stats();
    if (is_heard_since_progress_ && silent_for_ < kSilence / 2) {
      if (stats.damaged_frames * 2 > stats.frames_received) return endpoint + " sends no sound frames";
      return endpoint + " is on air, but what the query needs has not come round; raise --timeout";
    }
    if (state == Connection::State::unlisted) {
      return endpoint + " does not allow this client; give a --key that is on its allow-list";
    }
    if (state == Connection::State::refused) {
      return endpoint + (options_.source.server_key_file.empty()
                             ? " refused the handshake; if the server uses keys, give --server-key"
                             : " refused the handshake; check that --server-key is this server's key");
    }
    if (stats.frames_received > 0) {
      return fmt::format("{} went silent with {:.0f}% of the needed data read", endpoint, 100 * stats.done);
    }
    if (state == Connection::State::unreachable) {
      return "no server answers at " + endpoint + "; start fragcast-server, or check --connect";
    }
    return endpoint + " accepts the connection, but broadcasts nothing";
  }

  Session& session_;
  ResultSink& sink_;
  const SubscriberOptions& options_;
  std::size_t queue_frames_;
  std::size_t max_frame_;
  Connection connection_;
  Reminder reminder_;
  std::optional<Doze> doze_;

  double now_ = seconds_now();
  double next_tick_ = now_ + kTick;
  double stuck_for_ = 0;
  double silent_for_ = 0;
  double silence_limit_ = kFirstSilence;
  bool is_heard_since_progress_ = false;
  bool is_flushed_ = true;
};

}  // namespace

// A longer queue saves switches between ZeroMQ's thread and ours, and takes room from the query.
std::size_t queue_frames_for(std::size_t cap) {
  constexpr std::size_t kCapPerFrame = std::size_t{96} << 10;
  return std::clamp<std::size_t>(cap / kCapPerFrame, 3, 16);
}

bool run_subscriber(Session& session, Budget& budget, ResultSink& sink, const SubscriberOptions& options) {
  return Subscriber(session, budget, sink, options).run();
}

}  // namespace fragcast
