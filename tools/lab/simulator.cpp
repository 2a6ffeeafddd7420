#include "tools/lab/simulator.h"

#include <set>
#include <string>

#include "client/session/doze.h"
#include "common/error.h"

namespace fragcast {
namespace {

/// How many frames in a row may be of no use: so many that a needed one all but surely gets through.
double patience_for(const Pack& pack, const Channel& channel) {
  constexpr double kLeast = 10'000;
  constexpr double kTries = 20;
  constexpr double kHopeless = 0.01;
  const double stretch = channel.schedule.repetition == Repetition::hot ? channel.schedule.cold_wait : 1;
  const double cycle = static_cast<double>(pack.frame_count()) * stretch + channel.burst;
  const double through = (1 - channel.loss) * (1 - channel.corruption);
  return kLeast + static_cast<double>(channel.jitter) + cycle * (through < kHopeless ? 4 : kTries / through);
}

class Simulation {
 public:
  Simulation(const Pack& pack, const Channel& channel, Session& session, Budget& budget, Meter& meter)
      : channel_(channel),
        session_(session),
        meter_(meter),
        schedule_(pack, channel.schedule),
        link_(channel),
        patience_(patience_for(pack, channel)),
        joined_at_(schedule_.is_fixed() ? channel.join * seconds(schedule_.cycle_size()) : 0),
        now_(joined_at_) {
    if (!schedule_.is_fixed()) schedule_.start_at(channel.join);
    if (channel.is_unfiltered) {
      schedule_.subscribe("", now_);
    } else if (channel.dozes) {
      doze_.emplace(budget, channel.wake_lead);
    }
  }

  void run() {
    step_client({});
    while (!session_.is_finished()) {
      // Like a real client, it takes the frames that are on their way before it drops the connection.
      const bool is_sleepy = wake_at_ > now_ + channel_.wake_lead;
      if (const std::optional<Airing> arrived = link_.receive(is_sleepy)) {
        deliver(*arrived);
      } else if (is_sleepy) {
        sleep();
      } else {
        air();
      }
    }
    while (channel_.is_unfiltered && aired_ < schedule_.cycle_size()) {
      air();
      while (const std::optional<Airing> arrived = link_.receive(false)) deliver(*arrived);
    }
  }

 private:
  [[nodiscard]] double seconds(std::uint64_t air) const {
    return static_cast<double>(air) / static_cast<double>(channel_.schedule.rate);
  }

  void air() {
    const double due = schedule_.is_fixed() ? schedule_.next_due() : now_;
    const std::optional<Airing> airing = due == kNever ? std::nullopt : schedule_.next(due);
    if (!airing || static_cast<double>(++useless_) > patience_) {
      meter_.note(now_ - joined_at_, results_, 0);
      throw Error(Failure::incomplete, "the answer is incomplete: no frame that it needs gets through");
    }
    now_ = seconds(airing->end);
    link_.send(*airing);
    if (schedule_.is_fixed() || airing->family == Family::data) aired_ += airing->end - airing->start;
  }

  void deliver(const Airing& airing) {
    schedule_.write(airing, message_);
    link_.corrupt(message_);
    if (step_client(message_, airing.family)) {
      useless_ = 0;
    } else if (airing.number < schedule_.pack().frame_count()) {
      static_cast<void>(schedule_.pack().frame(airing.number));  // damage in the pack never heals
    }
  }

  void sleep() {
    for (const std::string& prefix : std::exchange(subscribed_, {})) schedule_.unsubscribe(prefix);
    meter_.note_sleep(wake_at_ - now_);
    now_ = wake_at_;
    session_.forget_subscriptions();
    doze_->forget_subscriptions();
    step_client({});
  }

  /// All that the device does for one message, or without one on connecting. Only this counts as its CPU
  /// time, so the schedule hears of its subscriptions afterwards.
  bool step_client(std::string_view message, Family family = Family::head) {
    meter_.cpu().start();
    bool is_of_use = false;
    if (!message.empty()) {
      const bool is_timetable = doze_ && doze_->hear(message, now_);
      is_of_use = session_.receive(message) || is_timetable;
    }
    if (!channel_.is_unfiltered) gather_changes();
    meter_.cpu().stop();

    for (const auto& [prefix, subscribe] : changes_) {
      if (subscribe) {
        schedule_.subscribe(*subscribed_.insert(prefix).first, now_);
      } else {
        schedule_.unsubscribe(prefix);
        subscribed_.erase(prefix);
      }
    }
    changes_.clear();
    if (is_of_use) results_ = session_.stats().results;
    meter_.note(now_ - joined_at_, results_, is_of_use && family == Family::data ? message.size() : 0);
    return is_of_use;
  }

  void gather_changes() {
    session_.update_subscriptions([this](std::string_view prefix, bool subscribe) {
      changes_.emplace_back(prefix, subscribe);
      if (doze_) doze_->set_wanted(prefix, subscribe);
    });
    if (!doze_) return;
    doze_->update_subscriptions(
        [this](std::string_view prefix, bool subscribe) { changes_.emplace_back(prefix, subscribe); });
    wake_at_ = doze_->wake_at(now_);
  }

  const Channel& channel_;
  Session& session_;
  Meter& meter_;
  Schedule schedule_;
  Link link_;
  std::optional<Doze> doze_;
  double patience_;
  double joined_at_;

  double now_;
  double wake_at_ = 0;
  std::uint64_t aired_ = 0;  ///< Air time, counted as Schedule::cycle_size() is.
  std::uint64_t useless_ = 0;
  std::uint64_t results_ = 0;
  std::string message_;
  std::vector<std::pair<std::string, bool>> changes_;
  std::set<std::string> subscribed_;
};

}  // namespace

void simulate(const Pack& pack, const Channel& channel, Session& session, Budget& budget, Meter& meter) {
  Simulation(pack, channel, session, budget, meter).run();
}

}  // namespace fragcast
