#include "server/publisher.h"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "common/text.h"
#include "server/log.h"
#include "server/reload/reloader.h"
#include "server/schedule/broadcaster.h"

namespace fragcast {
namespace {

/// Subscriptions and signals get their turn after this many frames, at any rate.
constexpr int kFramesPerTurn = 64;

class Publisher final : AirSource {
 public:
  Publisher(const PublisherOptions& options, const ServiceOptions& service)
      : rate_(options.schedule.rate),
        key_(options.input.plan.signing_key),
        broadcaster_(rate_, options.grace),
        service_(service, *this, [this](Metrics& metrics) { collect(metrics); }),
        reloader_(options.input, options.schedule, options.watch),
        news_(service_.loop(), reloader_.descriptor(), [] {}) {}

  void run() {
    for (Service::Signal signal{}; signal != Service::Signal::stop;) {
      if (signal == Service::Signal::reload) reloader_.request();
      const double now = seconds_now();
      change_versions(now);
      int sent = 0;
      for (; sent < kFramesPerTurn && broadcaster_.next(now, transmission_); ++sent) {
        const Message message = std::make_shared<std::string>(transmission_.message);
        for (const PeerId peer : transmission_.peers) service_.audience().send(peer, message);
      }
      signal = service_.turn(sent == kFramesPerTurn ? now : broadcaster_.next_due());
    }
  }

 private:
  void subscribe(PeerId peer, std::string_view prefix) override {
    broadcaster_.subscribe(peer, prefix, seconds_now());
  }
  void unsubscribe(PeerId peer, std::string_view prefix) override {
    broadcaster_.unsubscribe(peer, prefix, seconds_now());
  }
  void leave(PeerId peer) override { broadcaster_.leave(peer, seconds_now()); }
  void set_room(PeerId peer, Room room) override { broadcaster_.set_room(peer, room); }

  void change_versions(double now) {
    if (std::unique_ptr<Scheduler> schedule = reloader_.take()) {
      const std::string version = to_string(schedule->pack().head().version);
      const std::size_t frames = schedule->pack().frame_count();
      const std::uint64_t size = schedule->cycle_size();
      const std::string heat = schedule->heat().describe();
      if (const auto& signature = schedule->pack().head().signature)
        signed_at_ = std::max(signed_at_, signature->time);
      const bool is_new = broadcaster_.put_on_air(std::move(schedule), now);
      // The packer signs what it makes, but the input may be a ready pack.
      if (key_) broadcaster_.sign(*key_, signed_at_ = signing_time(signed_at_));
      if (is_new) {
        ++versions_;
        full_cycle_seconds_ = static_cast<double>(size) / static_cast<double>(rate_);
        log_line(fmt::format("version {} is on air: {} frames; a full cycle is {} and takes {:.3f} s",
                             version, frames, format_size(size), full_cycle_seconds_));
        if (!heat.empty()) log_line(heat);
      } else {
        log_line(fmt::format("version {} is unchanged", version));
      }
    }
    for (const Version version : broadcaster_.withdraw_expired(now)) {
      log_line(fmt::format("version {} is withdrawn", to_string(version)));
    }
  }

  void collect(Metrics& metrics) const {
    add_air_metrics(metrics, broadcaster_.frames_sent(), broadcaster_.bytes_sent());
    if (const Pack* pack = broadcaster_.current()) {
      metrics.add("version_info", "The current version.", 1,
                  fmt::format("version=\"{}\"", to_string(pack->head().version)));
      metrics.add("pack_frames", "Frames of the current version.", pack->frame_count());
      metrics.add("pack_bytes", "Size of the current version's pack.", pack->size());
    }
    metrics.add("versions_on_air", "The current version and the earlier ones.", broadcaster_.versions());
    metrics.add("cycle_seconds", "Length of the latest cycle of subscribed frames.",
                broadcaster_.cycle_seconds());
    metrics.add("full_cycle_seconds", "Length of a cycle of all frames.", full_cycle_seconds_);
    metrics.add("versions_total", "Versions put on air.", versions_);
    metrics.add("reload_failures_total", "Changes of the input that could not be loaded.",
                reloader_.failures());
  }

  std::uint64_t rate_;
  std::optional<SigningKey> key_;
  std::uint64_t signed_at_ = 0;
  Broadcaster broadcaster_;
  Service service_;
  Reloader reloader_;
  EventLoop::Watch news_;  ///< Ends the turn when the reloader has a version.
  Transmission transmission_;
  std::uint64_t versions_ = 0;
  double full_cycle_seconds_ = 0;
};

}  // namespace

void run_publisher(const PublisherOptions& options, const ServiceOptions& service) {
  Publisher(options, service).run();
}

}  // namespace fragcast
