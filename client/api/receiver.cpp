#include <exception>
#include <utility>

#include "client/api/answering.h"
#include "client/session/core.h"
#include "common/at_exit.h"

namespace fragcast {
namespace api {

/// Drives the core with the app's transport. There is no clock, so the server's heads tell the time.
class Receiving final : Transport {
 public:
  Receiving(const Settings& settings, OnResult on_result, OnTopic on_topic)
      : answering_(settings, required(std::move(on_result)), 1),
        on_topic_(std::move(on_topic)),
        core_(answering_.session, answering_.budget, *this,
              {.manages_connection = false, .subscribes = on_topic_ != nullptr}) {}

  void start() {
    step([&] { core_.start(now_); });
  }

  bool push(std::string_view frame) {
    bool is_of_use = false;
    step([&] {
      if (frame.starts_with(kHeadPrefix) && std::exchange(has_head_, true)) now_ += Core::kBeat;
      is_of_use = core_.receive(frame, now_);
    });
    return is_of_use;
  }

  void answer_offline() {
    step([&] {
      if (has_stepped_) throw Error(Failure::usage, "an offline answer needs a new receiver");
      answering_.session.answer_offline();
    });
  }

  [[nodiscard]] bool is_finished() const { return !failure_ && answering_.session.is_finished(); }
  [[nodiscard]] bool is_up_to_date() const { return !failure_ && answering_.session.is_up_to_date(); }
  [[nodiscard]] const Answering& answering() const { return answering_; }

 private:
  /// Does the work. A session can neither be entered twice nor go on after a throw.
  template <typename Work>
  void step(const Work& work) {
    if (is_busy_) {
      throw ClientError(ClientError::Cause::usage,
                        "a callback called its own receiver; queue the frame, and push it afterwards");
    }
    if (failure_) std::rethrow_exception(failure_);
    is_busy_ = true;
    const AtExit leave([&] { is_busy_ = false; });
    try {
      with_public_errors([&] {
        work();
        has_stepped_ = true;
      });
    } catch (...) {
      failure_ = std::current_exception();
      throw;
    }
  }

  void connect(double /*retry*/) override {}
  void disconnect() override {}
  void change(std::string_view prefix, TopicChange what) override {
    if (what != TopicChange::unsubscribe) on_topic_(prefix, true);
    if (what != TopicChange::subscribe) on_topic_(prefix, false);
  }

  Answering answering_;
  OnTopic on_topic_;
  Core core_;
  double now_ = 0;
  bool has_head_ = false;
  std::exception_ptr failure_;
  bool is_busy_ = false;
  bool has_stepped_ = false;
};

}  // namespace api

Receiver::Receiver(const Query& query, OnResult on_result, OnTopic on_topic)
    : state_(api::with_public_errors([&] {
        return std::make_unique<api::Receiving>(api::Access::settings(query), std::move(on_result),
                                                std::move(on_topic));
      })) {}

Receiver::~Receiver() = default;

void Receiver::start() { state_->start(); }
bool Receiver::push(std::string_view frame) { return state_->push(frame); }
void Receiver::answer_offline() { state_->answer_offline(); }
bool Receiver::is_finished() const noexcept { return state_->is_finished(); }
bool Receiver::is_up_to_date() const noexcept { return state_->is_up_to_date(); }

std::uint64_t Receiver::statistic(Statistic which) const noexcept {
  return state_->answering().statistic(which);
}

}  // namespace fragcast
