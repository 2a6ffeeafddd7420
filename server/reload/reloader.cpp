#include "server/reload/reloader.h"

#include <malloc.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <utility>

#include "common/error.h"
#include "server/log.h"
#include "server/reload/state.h"
#include "server/reload/surprises.h"

namespace fragcast {
namespace {

// Looking at the files again and again works where inotify does not: on network file systems, and through
// symbolic links that are swapped.
constexpr double kLookInterval = 0.2;
/// A large folder is looked at less often, so that it takes at most one part in this many of the time.
constexpr double kLookShare = 50;
/// Files are read once they hold still between two looks, or have not for so long.
constexpr double kLongestUnrest = 2;
constexpr double kDay = 24 * 3600;
/// Seconds between tries. Bad input seldom mends itself, though a file that cannot be opened counts as that
/// too.
constexpr double kFirstRetry = 1;
constexpr double kLongestRetry = 30;
constexpr double kLongestRetryOfBadInput = 3600;

/// Packing needs far more memory than broadcasting, and the allocator would keep it.
void give_memory_back() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

}  // namespace

Reloader::Reloader(Input input, ScheduleOptions options, bool watch)
    : input_(std::move(input)),
      options_(std::move(options)),
      watch_(watch),
      news_(eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC), "news of the input") {
  if (news_.descriptor() < 0) throw_errno(Failure::system, "cannot watch the input");
  input_.plan.cancel = &is_cancelled_;
  thread_ = std::thread([this] { run(); });
}

Reloader::~Reloader() {
  is_cancelled_ = true;
  request();
  std::unique_lock lock(mutex_);
  if (!changed_.wait_for(lock, std::chrono::seconds(2), [this] { return has_ended_; })) {
    std::_Exit(std::uncaught_exceptions() > 0 ? static_cast<int>(Failure::system) : 0);
  }
  lock.unlock();
  thread_.join();
}

void Reloader::request() {
  const std::lock_guard lock(mutex_);
  is_requested_ = true;
  changed_.notify_all();
}

std::unique_ptr<Scheduler> Reloader::take() {
  if (!has_news_) return nullptr;
  const std::lock_guard lock(mutex_);
  has_news_ = false;
  eventfd_t count = 0;
  eventfd_read(news_.descriptor(), &count);
  if (error_) std::rethrow_exception(error_);
  return std::move(schedule_);
}

/// The caller holds the mutex.
void Reloader::announce() {
  has_news_ = true;
  eventfd_write(news_.descriptor(), 1);
}

bool Reloader::pause(double seconds) {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, std::chrono::duration<double>(seconds), [this] { return is_requested_; });
  return std::exchange(is_requested_, false);
}

void Reloader::run() {
  std::exception_ptr error;
  try {
    if (!input_.plan.earlier && !input_.state_file.empty())
      input_.plan.earlier = read_state(input_.state_file);
    InputFingerprint loaded(input_);
    while (!load(loaded)) loaded = InputFingerprint(input_);
    give_memory_back();
    if (input_.can_be_read_again()) follow(std::move(loaded));
  } catch (const Cancelled&) {
    // The server is stopping.
  } catch (...) {
    error = std::current_exception();
  }
  const std::lock_guard lock(mutex_);
  error_ = error;
  has_ended_ = true;
  announce();
  changed_.notify_all();
}

void Reloader::follow(InputFingerprint loaded) {
  InputFingerprint latest = loaded;
  double interval = kLookInterval;
  double differs_since = kNever;
  double retry_at = kNever;
  while (!is_cancelled_) {
    const bool is_requested = pause(watch_ ? interval : std::clamp(retry_at - seconds_now(), 0.0, kDay));
    const double now = seconds_now();
    const bool is_retry_due = now >= retry_at;
    if (is_cancelled_ || (!is_requested && !watch_ && !is_retry_due)) continue;
    if (is_retry_due) retry_at = kNever;
    const InputFingerprint before = std::exchange(latest, InputFingerprint(input_));
    interval = std::max(kLookInterval, kLookShare * (seconds_now() - now));
    differs_since = latest == loaded ? kNever : std::min(differs_since, now);
    const bool is_ripe = latest != loaded && (latest == before || now >= differs_since + kLongestUnrest);
    const bool is_new = is_requested || (watch_ && is_ripe);
    if (!is_new && !(is_retry_due && latest == loaded)) continue;

    loaded = latest;
    differs_since = kNever;
    const double retry_in = reload(loaded, !is_new);
    retry_at = seconds_now() + retry_in;
    give_memory_back();
  }
}

double Reloader::reload(const InputFingerprint& files, bool is_retry) {
  try {
    load(files);
    return kNever;
  } catch (const std::exception& error) {
    if (std::exchange(failure_, error.what()) != error.what() || !is_retry) {
      ++failures_;
      log_line("error: reload failed, so the version on air stays: " + failure_);
    }
    const auto* const own = dynamic_cast<const Error*>(&error);
    const bool is_bad_input = own != nullptr && own->failure() != Failure::system;
    retry_pause_ = is_retry
                       ? std::min(2 * retry_pause_, is_bad_input ? kLongestRetryOfBadInput : kLongestRetry)
                       : kFirstRetry;
    return retry_pause_;
  }
}

void Reloader::take_over(const Pack& pack) {
  if (latest_ && !input_.check) {
    if (const std::string surprise = surprise_in(pack, *latest_); !surprise.empty()) {
      log_line("warning: in version " + to_string(pack.head().version) + ", " + surprise +
               "; --require can keep such input off the air");
    }
  }
  // A version that inherited nothing comes out the same without any state.
  if (input_.plan.earlier && !input_.state_file.empty()) write_state(pack, input_.state_file);
  latest_ = pack;
  input_.plan.earlier = pack;
}

bool Reloader::load(const InputFingerprint& before) {
  if (is_cancelled_) throw Cancelled{};
  auto schedule = make_scheduler(input_.load(), options_);
  if (input_.can_be_read_again() && InputFingerprint(input_).is_rewrite_of(before)) {
    log_line(
        "warning: the input was written to while it was read; rename a finished file into place instead");
    return false;
  }
  take_over(schedule->pack());
  const std::lock_guard lock(mutex_);
  schedule_ = std::move(schedule);
  announce();
  return true;
}

}  // namespace fragcast
