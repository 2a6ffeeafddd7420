#pragma once

#include <cstddef>
#include <list>
#include <memory_resource>
#include <optional>
#include <string>

#include "client/stream/demand.h"
#include "common/format/frame.h"

namespace fragcast::lookup {

/// Frames as they came, in case they are wanted again. When it is full the oldest go, data before nodes.
class KeptFrames {
 public:
  KeptFrames(std::size_t most_bytes, std::pmr::memory_resource* memory)
      : most_bytes_(most_bytes), frames_(memory) {}

  void keep(const Frame& frame);
  /// Valid until the next keep().
  [[nodiscard]] const Frame* find(const Prefix& prefix) const;

  template <typename Visit>
  void for_each(const Visit& visit) const {
    for (const Kept& kept : frames_) visit(kept.frame);
  }
  void forget(Family family);

 private:
  struct Kept {
    Frame frame;  ///< Borrows `bytes`.
    std::pmr::string bytes;
  };
  using Frames = std::pmr::list<Kept>;

  static std::size_t weight(const Frame& frame) {
    return sizeof(Kept) + frame.range.size() + frame.body.bytes.size();
  }
  Frames::iterator drop(Frames::iterator kept);

  std::size_t most_bytes_;
  std::size_t bytes_ = 0;
  Frames frames_;
};

}  // namespace fragcast::lookup
