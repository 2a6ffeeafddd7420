#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

#include "common/file.h"
#include "server/reload/input.h"
#include "server/schedule/scheduler.h"

namespace fragcast {

/// Turns the input into a schedule on a thread of its own: at the start, whenever its files have changed, and
/// on request. Later failures are logged and counted, and give no schedule. Their cause may pass,
/// as a full disk does, so the same files are tried again after ever longer pauses.
class Reloader {
 public:
  Reloader(Input input, ScheduleOptions options, bool watch);
  Reloader(const Reloader&) = delete;
  Reloader& operator=(const Reloader&) = delete;
  /// Cancels the packing. If the thread is stuck on a pipe, this ends the program.
  ~Reloader();

  void request();

  /// Readable when take() has something.
  [[nodiscard]] int descriptor() const { return news_.descriptor(); }
  /// The latest schedule not yet taken, or null. Throws what the first load threw.
  std::unique_ptr<Scheduler> take();

  [[nodiscard]] std::uint64_t failures() const { return failures_; }

 private:
  void run();
  void follow(InputFingerprint loaded);
  /// Returns the seconds until another try, or kNever.
  double reload(const InputFingerprint& files, bool is_retry);
  bool load(const InputFingerprint& before);
  void take_over(const Pack& pack);
  void announce();
  /// Returns early, and true, on a request.
  bool pause(double seconds);

  Input input_;
  ScheduleOptions options_;
  bool watch_;
  std::optional<Pack> latest_;  ///< The one that was loaded last.
  std::string failure_;         ///< The one that was logged last.
  double retry_pause_ = 0;
  File news_;
  std::atomic<bool> has_news_ = false;
  std::atomic<bool> is_cancelled_ = false;
  std::atomic<std::uint64_t> failures_ = 0;

  std::mutex mutex_;  ///< Guards the members below.
  std::condition_variable changed_;
  bool is_requested_ = false;
  bool has_ended_ = false;
  std::unique_ptr<Scheduler> schedule_;
  std::exception_ptr error_;

  std::thread thread_;
};

}  // namespace fragcast
