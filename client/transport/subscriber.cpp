#include "client/transport/subscriber.h"

#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>

#include "common/clock.h"

namespace fragcast {
namespace {

/// Results are flushed after this much quiet, and at every tick.
constexpr int kShortWaitMs = 30;
constexpr int kTickMs = static_cast<int>(Core::kTick * 1000);
constexpr double kLongestNap = 1;

/// Drives the core with a ZeroMQ socket and the system's clock.
class Subscriber final : Transport {
 public:
  Subscriber(Session& session, Budget& budget, ResultSink& sink, const SubscriberOptions& options)
      : session_(session),
        sink_(sink),
        options_(options),
        max_frame_(budget.cap() / queue_frames_for(budget.cap())),
        connection_(options.source, queue_frames_for(budget.cap()), max_frame_),
        core_(session, budget, *this, options,
              {options.source.endpoint, !options.source.server_key_file.empty(), max_frame_}) {}

  bool run() {
    core_.start(seconds_now());
    while (!session_.is_finished()) {
      const std::optional<std::string_view> message = wait();
      now_ = seconds_now();
      if (message && core_.receive(*message, now_)) {
        is_flushed_ = false;
        core_.skip_to(now_ = seconds_now());
      }
      if ((message && now_ < next_tick_) || session_.is_finished()) continue;
      if (options_.is_cancelled && options_.is_cancelled()) return false;
      tick();
      if (!message) core_.advance(now_);
    }
    return true;
  }

 private:
  void connect(double retry) override { connection_.open(retry, true); }
  void disconnect() override { connection_.close(); }
  void change(std::string_view prefix, TopicChange what) override {
    // ZeroMQ sends every subscription, but only the unsubscription that brings its count to zero.
    if (what != TopicChange::unsubscribe) connection_.set_subscribed(prefix, true);
    if (what != TopicChange::subscribe) connection_.set_subscribed(prefix, false);
  }

  std::optional<std::string_view> wait() {
    const double left = core_.deadline() - now_;
    if (!core_.is_asleep())
      return connection_.receive(left <= 0 ? 0 : (is_flushed_ ? kTickMs : kShortWaitMs));
    std::this_thread::sleep_for(std::chrono::duration<double>(std::min(left, kLongestNap)));
    return std::nullopt;
  }

  void tick() {
    if (!std::exchange(is_flushed_, true)) {
      sink_.flush();
      core_.skip_to(now_ = seconds_now());
    }
    if (now_ < next_tick_ - Core::kTick / 4) return;
    next_tick_ = now_ + Core::kTick;
    if (options_.progress) options_.progress(session_.stats());
    if (!core_.is_asleep()) core_.set_state(connection_.state());
  }

  Session& session_;
  ResultSink& sink_;
  const SubscriberOptions& options_;
  std::size_t max_frame_;
  Connection connection_;
  Core core_;

  double now_ = seconds_now();
  double next_tick_ = now_ + Core::kTick;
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
