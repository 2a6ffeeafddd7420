#pragma once

// Seeking in the data frames of a pack.

#include <cstdint>
#include <memory_resource>
#include <optional>
#include <string>
#include <vector>

#include "common/format/compression.h"
#include "common/format/fragments.h"
#include "common/format/pack.h"

namespace fragcast::indexes {

class FrameCursor;

/// The decoded frames of some cursors. When they pass `room`, the least recently used go, and are decoded
/// again if need be. One always stays. All that it is given must outlive it, and it must outlive its cursors.
class FrameCache {
 public:
  /// What a decoded frame takes beside its body and its table of paths.
  static constexpr std::size_t kFrameOverhead = 2048;

  FrameCache(const Pack& pack, const Manifest& manifest, std::size_t room, std::pmr::memory_resource* memory)
      : pack_(pack),
        manifest_(manifest),
        room_(room),
        memory_(memory),
        decompressor_(memory),
        held_(memory) {}

  [[nodiscard]] const Manifest& manifest() const { return manifest_; }
  [[nodiscard]] std::pmr::memory_resource* memory() const { return memory_; }

  [[nodiscard]] std::uint64_t frames_decoded() const { return frames_decoded_; }
  [[nodiscard]] std::uint64_t bytes_read() const { return bytes_read_; }

 private:
  friend class FrameCursor;

  void make_room(std::size_t weight);

  const Pack& pack_;
  const Manifest& manifest_;
  std::size_t room_;
  std::pmr::memory_resource* memory_;
  Decompressor decompressor_;
  std::pmr::vector<FrameCursor*> held_;
  std::size_t weight_ = 0;
  std::uint64_t uses_ = 0;
  std::uint64_t frames_decoded_ = 0;
  std::uint64_t bytes_read_ = 0;
};

/// A place among the records of one kind. It decodes a frame only when it has to look inside.
class FrameCursor {
 public:
  FrameCursor(FrameCache& cache, Kind kind);
  FrameCursor(const FrameCursor&) = delete;
  FrameCursor& operator=(const FrameCursor&) = delete;
  ~FrameCursor() { drop(); }

  /// Moves to the first record that is not before `root`, and tells whether that lies within it. Roots must
  /// not fall, but one may lie within the one before.
  bool seek(LabelView root);

  /// Of the current record; LabelView::end_of_all() after the last. Valid until any cursor is moved or
  /// loaded.
  [[nodiscard]] LabelView label() const { return reader_ ? reader_->record().label : waiting_at_.view(); }

  // For MergeOrder.
  [[nodiscard]] LabelView key() const { return label(); }
  [[nodiscard]] bool is_finished() const { return number_ == frames_.end; }

  /// Makes record() and tsid() valid, until another cursor is moved or loaded.
  void load();
  [[nodiscard]] const Record& record() const { return reader_->record(); }
  [[nodiscard]] Tsid tsid() const { return reader_->paths()[record().path].tsid; }
  /// False if the next record is not loaded.
  bool advance() {
    if (reader_->next()) return true;
    open(number_ + 1);
    return false;
  }

 private:
  friend class FrameCache;

  /// Stands at the start of that frame, without decoding it.
  void open(std::size_t number);
  void find_frame(LabelView label, std::size_t first);
  void go_back(LabelView label);
  /// Frees the decoded frame. After evict() the cursor keeps its place; after drop() it must be opened.
  void evict();
  void drop();

  FrameCache& cache_;
  Pack::Range frames_;
  std::size_t number_ = 0;
  StoredBody stored_;
  Label begin_;
  Label end_;
  Label waiting_at_;  // its place while the frame is not decoded
  Label last_root_;   // whose records have been passed

  std::pmr::string body_;
  std::optional<FragmentReader> reader_;
  // Where the last root began, kept once roots have been seen to nest.
  std::optional<FragmentReader> mark_;
  bool sets_marks_ = false;
  std::size_t weight_ = 0;
  std::uint64_t last_use_ = 0;
};

}  // namespace fragcast::indexes
