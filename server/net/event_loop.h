#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <unordered_map>
#include <utility>
#include <vector>

#include "common/clock.h"
#include "common/file.h"

namespace fragcast {

/// Waits for descriptors and times, on the one thread that serves all peers. It must outlive its watches and
/// timers, which may be destroyed at any time, also by their own handlers.
class EventLoop {
 public:
  using Handler = std::function<void()>;

  /// Calls the handler in every turn in which the descriptor is readable or has failed.
  class Watch {
   public:
    Watch(EventLoop& loop, int descriptor, Handler handler);
    Watch(const Watch&) = delete;
    Watch& operator=(const Watch&) = delete;
    ~Watch();

    /// Whether to call it for a writable descriptor as well.
    void also_writable(bool is_wanted);

   private:
    EventLoop& loop_;
    int descriptor_;
    std::uint64_t id_;
  };

  /// Calls the handler once for each set().
  class Timer {
   public:
    /// Before the loop next waits.
    static constexpr double kSoon = 0;

    Timer(EventLoop& loop, Handler handler);
    Timer(const Timer&) = delete;
    Timer& operator=(const Timer&) = delete;
    ~Timer() { set(kNever); }

    /// `due` is a time of seconds_now(), and replaces the earlier one.
    void set(double due);

   private:
    friend class EventLoop;

    EventLoop& loop_;
    std::uint64_t id_;
    double due_ = kNever;
    std::shared_ptr<Handler> handler_;
  };

  EventLoop();

  /// Runs the handlers that are due. If there are none, it first waits for one, at most until `until`.
  void turn(double until);
  /// Has the loop's thread run the task, after those posted before. The only call that other threads may
  /// make.
  void post(Handler task);

 private:
  bool run_timers();
  void run_posted();

  File poller_;
  std::uint64_t ids_ = 0;
  std::unordered_map<std::uint64_t, std::shared_ptr<Handler>> watches_;
  std::map<std::pair<double, std::uint64_t>, Timer*> timers_;

  std::mutex mutex_;  ///< Guards `posted_`.
  std::vector<Handler> posted_;
  File bell_;
  Watch bell_watch_;
};

}  // namespace fragcast
