#pragma once

#include <cstdint>
#include <functional>
#include <list>
#include <memory_resource>
#include <optional>

#include "client/stream/window.h"

namespace fragcast {

/// Reads ahead in a window without moving it: a stretch for which every lane already has its frames. The
/// window must not change meanwhile.
class Preview {
 public:
  /// Looks for such a stretch around `at`, which is past the frontier. It reaches at most one frame of each
  /// lane to either side of the frame that has `at`.
  Preview(const Window& window, const Decoder& decoder, LabelView at, std::pmr::memory_resource* memory);

  /// If not, no stretch begins before end().
  [[nodiscard]] bool is_found() const { return is_found_; }
  [[nodiscard]] LabelView begin() const { return begin_; }
  [[nodiscard]] LabelView end() const { return end_; }
  /// What read() will take.
  [[nodiscard]] std::size_t memory_needed() const;

  /// Gives `take` each record from `from` up to `until`, within the stretch, until that returns false.
  void read(LabelView from, LabelView until, const std::function<bool(const Cursor&)>& take);

 private:
  struct Source {
    std::size_t lane = 0;
    std::uint32_t next = 0;  ///< The frames to read.
    std::uint32_t end = 0;
    std::optional<Cursor> cursor;
  };

  void cover(std::size_t number, LabelView at);
  bool refill(Source& source, LabelView from, LabelView until);

  const Window& window_;
  const Decoder& decoder_;
  std::pmr::memory_resource* memory_;
  std::pmr::list<Source> sources_;
  LabelView begin_;
  LabelView end_ = LabelView::end_of_all();
  bool is_found_ = true;
};

}  // namespace fragcast
