#include "fragmenter/cut/frame_queue.h"

namespace fragcast {
namespace {

constexpr std::size_t kMostQueuedBytes = std::size_t{1} << 20;

}  // namespace

FrameQueue::FrameQueue(const Codings& codings, std::span<const Candidate> candidates, Emit emit)
    : codings_(codings), candidates_(candidates), emit_(std::move(emit)), worker_([this] { work(); }) {}

FrameQueue::~FrameQueue() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  worker_.join();
}

void FrameQueue::add(const Topic& topic, Body body) {
  {
    const std::lock_guard lock(mutex_);
    jobs_.push_back({topic, std::move(body)});
    bytes_ += jobs_.back().weight();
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
      bytes_ -= job.weight();
      lock.unlock();
      emit_(job.topic, job.body, job.facts, job.frame);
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
  const Coding coding = codings_.kinds[job.body.kind];
  const std::string_view dictionary = coding.uses_dictionary ? codings_.dictionary : std::string_view{};
  Compressor& compressor = compressors.try_emplace(coding, coding.level, dictionary).first->second;
  job.frame = encode_frame(job.topic, compressor.compress(job.body.bytes), job.body.begin, job.body.end);
  job.facts = facts_of(job.body.bytes, candidates_);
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
