#include "client/lookup/kept_frames.h"

#include <algorithm>

namespace fragcast::lookup {

void KeptFrames::keep(const Frame& frame) {
  if (weight(frame) > most_bytes_ / 2) return;
  while (bytes_ + weight(frame) > most_bytes_) {
    const auto data = std::find_if(frames_.begin(), frames_.end(),
                                   [](const Kept& kept) { return kept.frame.topic.family == Family::data; });
    if (data == frames_.end() && frame.topic.family == Family::data) return;
    drop(data == frames_.end() ? frames_.begin() : data);
  }
  Kept& kept = frames_.emplace_back(Kept{frame, std::pmr::string(frames_.get_allocator())});
  kept.bytes.reserve(frame.range.size() + frame.body.bytes.size());
  const std::string_view bytes = kept.bytes.append(frame.range).append(frame.body.bytes);
  kept.frame.range = bytes.substr(0, frame.range.size());
  kept.frame.body.bytes = bytes.substr(frame.range.size());
  kept.frame.stamp.reset();
  bytes_ += weight(frame);
}

const Frame* KeptFrames::find(const Prefix& prefix) const {
  const auto found = std::find_if(frames_.begin(), frames_.end(), [&](const Kept& kept) {
    const Topic& topic = kept.frame.topic;
    return prefix == Prefix{topic.family, topic.kind, 0, topic.index};
  });
  return found == frames_.end() ? nullptr : &found->frame;
}

void KeptFrames::forget(Family family) {
  for (auto kept = frames_.begin(); kept != frames_.end();)
    kept = kept->frame.topic.family == family ? drop(kept) : std::next(kept);
}

KeptFrames::Frames::iterator KeptFrames::drop(Frames::iterator kept) {
  bytes_ -= weight(kept->frame);
  return frames_.erase(kept);
}

}  // namespace fragcast::lookup
