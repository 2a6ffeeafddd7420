#include "fragmenter/frame_queue.h"

namespace fragcast {
namespace {

constexpr std::size_t kMostQueuedBytes = std::size_t{2} << 20;

std::size_t weight(const FrameQueue::Job& job) {
  return sizeof job + job.body.size() + (job.begin.depth() + job.end.depth()) * sizeof(Position);
}

}  // namespace

FrameQueue::FrameQueue(std::string_view dictionary, std::function<void(const Job&)> emit)
    : dictionary_(dictionary), emit_(std::move(emit)), worker_([this] { work(); }) {}

FrameQueue::~FrameQueue() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  worker_.join();
}

void FrameQueue::add(Job job) {
  {
    const std::lock_guard lock(mutex_);
    bytes_ += weight(job);
    jobs_.push_back(std::move(job));
  }
  changed_.notify_all();
  drain(kMostQueuedBytes);
}

void FrameQueue::drain(std::size_t most_left) {
  std::unique_lock lock(mutex_);
  while (!jobs_.empty()) {
    if (failure_) std::rethrow_exception(failure_);
    if (jobs_.front().is_done) {
      const Job job = std::move(jobs_.front());
      jobs_.pop_front();
      --claimed_;
      bytes_ -= weight(job);
      lock.unlock();
      emit_(job);
      lock.lock();
    } else if (bytes_ <= most_left) {
      return;
    } else if (claimed_ < jobs_.size()) {
      encode_next(lock, compressors_);
    } else {
      changed_.wait(lock);
    }
  }
}

void FrameQueue::encode_next(std::unique_lock<std::mutex>& lock, Compressors& compressors) {
  Job& job = jobs_[claimed_++];  // A deque's elements stay in place as it grows.
  lock.unlock();
  const std::string_view dictionary = job.coding.uses_dictionary ? dictionary_ : std::string_view{};
  Compressor& compressor = compressors.try_emplace(job.coding, job.coding.level, dictionary).first->second;
  job.frame = encode_frame(job.topic, compressor.compress(job.body), job.begin, job.end);
  lock.lock();
  job.is_done = true;
}

void FrameQueue::work() {
  Compressors compressors;
  std::unique_lock lock(mutex_);
  while (!stopping_ && !failure_) {
    if (claimed_ == jobs_.size()) {
      changed_.wait(lock);
      continue;
    }
    try {
      encode_next(lock, compressors);
    } catch (...) {
      lock.lock();
      failure_ = std::current_exception();
    }
    changed_.notify_all();
  }
}

}  // namespace fragcast
