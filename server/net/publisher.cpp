#include "server/net/publisher.h"

#include <fmt/core.h>

#include "common/text.h"
#include "server/log.h"
#include "server/reload/reloader.h"
#include "server/schedule/broadcaster.h"

namespace fragcast {
namespace {

class Publisher {
 public:
  Publisher(const PublisherOptions& options, const ServiceOptions& service)
      : rate_(options.schedule.rate),
        broadcaster_(rate_, options.grace),
        service_(service, [this](Metrics& metrics) { collect(metrics); }),
        reloader_(options.input, options.schedule, options.watch) {}

  void run() {
    for (Service::Signal signal{}; signal != Service::Signal::stop;) {
      if (signal == Service::Signal::reload) reloader_.request();
      const double now = seconds_now();
      change_versions(now);
      service_.outlet().read_subscriptions([&](std::string_view prefix, bool subscribe) {
        subscribe ? broadcaster_.subscribe({}, prefix, now) : broadcaster_.unsubscribe({}, prefix, now);
      });
      int sent = 0;
      for (; sent < kFramesPerTurn && broadcaster_.next(now, transmission_); ++sent)
        service_.outlet().send(transmission_.message);
      signal = service_.wait(sent == kFramesPerTurn ? now : broadcaster_.next_due(), nullptr,
                             reloader_.descriptor());
    }
  }

 private:
  void change_versions(double now) {
    if (std::unique_ptr<Scheduler> schedule = reloader_.take()) {
      const std::string version = to_string(schedule->pack().head().version);
      const std::size_t frames = schedule->pack().frame_count();
      const std::uint64_t size = schedule->cycle_size();
      const std::string heat = schedule->heat().describe();
      if (broadcaster_.put_on_air(std::move(schedule), now)) {
        ++versions_;
        full_cycle_seconds_ = static_cast<double>(size) / static_cast<double>(rate_);
        log_line(fmt::format("version {} is on air: {} frames; a full cycle is {} and takes {:.3g} s",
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
    if (const Pack* pack = broadcaster_.current()) {
      metrics.add("version_info", "The current version.", 1,
                  fmt::format("version=\"{}\"", to_string(pack->head().version)));
      metrics.add("pack_frames", "Frames of the current version.", pack->frame_count());
      metrics.add("pack_bytes", "Size of the current version's pack.", pack->size());
    }
    metrics.add("versions_on_air", "The current version and those in their grace period.",
                broadcaster_.versions());
    metrics.add("cycle_seconds", "Length of the latest cycle of subscribed frames.",
                broadcaster_.cycle_seconds());
    metrics.add("full_cycle_seconds", "Length of a cycle of all frames.", full_cycle_seconds_);
    metrics.add("versions_total", "Versions put on air.", versions_);
    metrics.add("reload_failures_total", "Changes of the input that could not be loaded.",
                reloader_.failures());
  }

  std::uint64_t rate_;
  Broadcaster broadcaster_;
  Service service_;
  Reloader reloader_;
  Transmission transmission_;
  std::uint64_t versions_ = 0;
  double full_cycle_seconds_ = 0;
};

}  // namespace

void run_publisher(const PublisherOptions& options, const ServiceOptions& service) {
  Publisher(options, service).run();
}

}  // namespace fragcast
