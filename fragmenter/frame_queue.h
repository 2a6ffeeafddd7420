#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <functional>
#include <map>
#include <mutex>
#include <string>
#include <thread>

#include "common/compression.h"
#include "common/label.h"
#include "common/topic.h"

namespace fragcast {

/// How the frames of one kind are compressed.
struct Coding {
  int level = Compressor::kDefaultLevel;
  bool uses_dictionary = false;

  friend auto operator<=>(const Coding&, const Coding&) = default;
};

/// Turns bodies into frames on a second thread, and on the caller's when that one falls behind. Frames come
/// out on the caller's thread in the order that they went in, so the timing never shows in a pack.
class FrameQueue {
 public:
  struct Job {
    Topic topic;
    Coding coding;
    std::pmr::string body;
    Label begin;
    Label end;
    std::string frame;  ///< Empty until it is done.
    bool is_done = false;
  };

  /// The dictionary must outlive the queue.
  FrameQueue(std::string_view dictionary, std::function<void(const Job&)> emit);
  FrameQueue(const FrameQueue&) = delete;
  FrameQueue& operator=(const FrameQueue&) = delete;
  ~FrameQueue();

  void add(Job job);
  /// Waits until all frames are out.
  void finish() { drain(0); }

 private:
  using Compressors = std::map<Coding, Compressor>;

  void drain(std::size_t most_left);
  void encode_next(std::unique_lock<std::mutex>& lock, Compressors& compressors);
  void work();

  std::string_view dictionary_;
  std::function<void(const Job&)> emit_;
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
