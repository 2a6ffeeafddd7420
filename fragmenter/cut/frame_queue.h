#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <functional>
#include <map>
#include <mutex>
#include <string>
#include <thread>

#include "fragmenter/cut/codings.h"
#include "fragmenter/cut/cutter.h"
#include "fragmenter/directory/frame_facts.h"

namespace fragcast {

/// Turns bodies into frames on a second thread, and on the caller's when that one falls behind. Frames come
/// out on the caller's thread in the order that they went in, so the timing never shows in a pack.
class FrameQueue {
 public:
  using Emit = std::function<void(const Topic&, const Body&, const FrameFacts&, std::string_view frame)>;

  /// The codings and candidates must outlive the queue.
  FrameQueue(const Codings& codings, std::span<const Candidate> candidates, Emit emit);
  FrameQueue(const FrameQueue&) = delete;
  FrameQueue& operator=(const FrameQueue&) = delete;
  ~FrameQueue();

  void add(const Topic& topic, Body body);
  /// Waits until all frames are out.
  void finish() { drain(0); }

 private:
  struct Job {
    Topic topic;
    Body body;
    std::string frame;  ///< Empty until it is done.
    FrameFacts facts;
    bool is_done = false;

    [[nodiscard]] std::size_t weight() const {
      return sizeof(Job) + body.bytes.size() + (body.begin.depth() + body.end.depth()) * sizeof(Position);
    }
  };
  using Compressors = std::map<Coding, Compressor>;

  void drain(std::size_t most_left);
  void encode_next(std::unique_lock<std::mutex>& lock, Compressors& compressors);
  void work();

  const Codings& codings_;
  std::span<const Candidate> candidates_;
  Emit emit_;
  Compressors compressors_;  ///< The caller's.

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Job> jobs_;
  std::size_t claimed_ = 0;  ///< That many jobs from the front are done or being done.
  std::size_t bytes_ = 0;
  std::exception_ptr failure_;
  bool stopping_ = false;
  std::thread worker_;
};

}  // namespace fragcast
