#include <atomic>
#include <utility>

#include "client/api/answering.h"
#include "client/transport/subscriber.h"

namespace fragcast {
namespace api {

class Listening {
 public:
  Listening(std::string_view endpoint, const Settings& settings, OnResult on_result)
      : answering_(cancellable(settings), cancellable(required(std::move(on_result))),
                   queue_frames_for(settings.memory)) {
    options_.source.endpoint = endpoint;
    options_.is_cancelled = [this] { return is_cancelled_.load(); };
  }

  SubscriberOptions& options() {
    if (has_run_) {
      throw ClientError(ClientError::Cause::usage, "this subscription has been run already; make a new one");
    }
    return options_;
  }

  bool run() {
    const SubscriberOptions& settled = options();
    has_run_ = true;
    try {
      return !is_cancelled_ &&
             run_subscriber(answering_.session, answering_.budget, answering_.sink, settled);
    } catch (const Cancelled&) {
      return false;
    }
  }

  void cancel() { is_cancelled_ = true; }
  [[nodiscard]] const Answering& answering() const { return answering_; }

 private:
  struct Cancelled {};

  /// One frame can release any number of results, so the subscriber's own look at the flag is not enough.
  template <typename Argument>
  std::function<void(Argument)> cancellable(std::function<void(Argument)> callback) {
    if (!callback) return {};
    return [this, callback = std::move(callback)](Argument argument) {
      if (is_cancelled_) throw Cancelled{};
      callback(argument);
    };
  }

  Settings cancellable(Settings settings) {
    settings.on_answer = cancellable(std::move(settings.on_answer));
    settings.on_hint = cancellable(std::move(settings.on_hint));
    return settings;
  }

  std::atomic<bool> is_cancelled_ = false;
  bool has_run_ = false;
  SubscriberOptions options_;
  Answering answering_;
};

}  // namespace api

Subscription::Subscription(std::string_view endpoint, const Query& query, OnResult on_result)
    : state_(api::with_public_errors([&] {
        return std::make_unique<api::Listening>(endpoint, api::Access::settings(query), std::move(on_result));
      })) {}

Subscription::~Subscription() = default;

Subscription& Subscription::set_timeout(double seconds) {
  if (!(seconds > 0)) throw ClientError(ClientError::Cause::usage, "expected a timeout above 0 seconds");
  state_->options().timeout = seconds;
  return *this;
}

Subscription& Subscription::set_keys(std::string_view server_key_file, std::string_view key_file) {
  Source& source = state_->options().source;
  source.server_key_file = server_key_file;
  source.key_file = key_file;
  return *this;
}

Subscription& Subscription::set_doze(bool dozes) {
  state_->options().doze = dozes;
  return *this;
}

Subscription& Subscription::on_presence(std::function<void(bool is_there)> callback) {
  state_->options().on_presence = std::move(callback);
  return *this;
}

bool Subscription::run() {
  return api::with_public_errors([&] { return state_->run(); });
}

void Subscription::cancel() noexcept { state_->cancel(); }

std::uint64_t Subscription::statistic(Statistic which) const noexcept {
  return state_->answering().statistic(which);
}

}  // namespace fragcast
