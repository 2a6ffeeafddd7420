#include "server/net/event_loop.h"

#include <sys/epoll.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <span>

#include "common/error.h"

namespace fragcast {

EventLoop::Watch::Watch(EventLoop& loop, int descriptor, Handler handler)
    : loop_(loop), descriptor_(descriptor), id_(++loop.ids_) {
  epoll_event event{EPOLLIN, {.u64 = id_}};
  if (epoll_ctl(loop_.poller_.descriptor(), EPOLL_CTL_ADD, descriptor_, &event) != 0) {
    throw_errno(Failure::system, "cannot watch a descriptor");
  }
  loop_.watches_.emplace(id_, std::make_shared<Handler>(std::move(handler)));
}

EventLoop::Watch::~Watch() {
  epoll_ctl(loop_.poller_.descriptor(), EPOLL_CTL_DEL, descriptor_, nullptr);
  loop_.watches_.erase(id_);
}

void EventLoop::Watch::also_writable(bool is_wanted) {
  epoll_event event{EPOLLIN, {.u64 = id_}};
  if (is_wanted) event.events |= EPOLLOUT;
  epoll_ctl(loop_.poller_.descriptor(), EPOLL_CTL_MOD, descriptor_, &event);
}

EventLoop::Timer::Timer(EventLoop& loop, Handler handler)
    : loop_(loop), id_(++loop.ids_), handler_(std::make_shared<Handler>(std::move(handler))) {}

void EventLoop::Timer::set(double due) {
  if (due == due_) return;
  if (due_ != kNever) loop_.timers_.erase({due_, id_});
  due_ = due;
  if (due_ != kNever) loop_.timers_.emplace(std::pair(due_, id_), this);
}

EventLoop::EventLoop()
    : poller_(epoll_create1(EPOLL_CLOEXEC), "the event loop"),
      bell_(eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC), "the event loop"),
      bell_watch_(*this, bell_.descriptor(), [this] { run_posted(); }) {}

void EventLoop::post(Handler task) {
  const std::lock_guard lock(mutex_);
  if (posted_.empty()) eventfd_write(bell_.descriptor(), 1);
  posted_.push_back(std::move(task));
}

void EventLoop::run_posted() {
  std::vector<Handler> tasks;
  {
    const std::lock_guard lock(mutex_);
    eventfd_t count = 0;
    eventfd_read(bell_.descriptor(), &count);
    tasks.swap(posted_);
  }
  for (const Handler& task : tasks) task();
}

bool EventLoop::run_timers() {
  const double now = seconds_now();
  bool has_run = false;
  for (; !timers_.empty() && timers_.begin()->first.first <= now; has_run = true) {
    Timer& timer = *timers_.begin()->second;
    timer.set(kNever);
    const std::shared_ptr<Handler> handler = timer.handler_;
    (*handler)();
  }
  return has_run;
}

void EventLoop::turn(double until) {
  constexpr double kHour = 3600;
  if (run_timers()) until = 0;  // the caller has news, and may want to wait for another time
  if (!timers_.empty()) until = std::min(until, timers_.begin()->first.first);
  const auto milliseconds = static_cast<int>(std::ceil(1000 * std::clamp(until - seconds_now(), 0.0, kHour)));
  std::array<epoll_event, 256> events{};
  const int count = epoll_wait(poller_.descriptor(), events.data(), events.size(), milliseconds);
  if (count < 0 && errno != EINTR) throw_errno(Failure::system, "cannot wait for the sockets");
  for (const epoll_event& event : std::span(events).first(std::max(count, 0))) {
    const auto watch = watches_.find(std::uint64_t{event.data.u64});
    if (watch == watches_.end()) continue;
    const std::shared_ptr<Handler> handler = watch->second;
    (*handler)();
  }
}

}  // namespace fragcast
