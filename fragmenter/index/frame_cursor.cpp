#include "fragmenter/index/frame_cursor.h"

#include <algorithm>

namespace fragcast::indexes {
namespace {

/// In a reader and in its mark.
constexpr std::size_t kBytesPerPath = 2 * (sizeof(PathTable::Entry) + sizeof(std::uint32_t));

}  // namespace

void FrameCache::make_room(std::size_t weight) {
  const auto is_older = [](const FrameCursor* a, const FrameCursor* b) {
    return a->last_use_ < b->last_use_;
  };
  while (!held_.empty() && weight_ + weight > room_) {
    (*std::min_element(held_.begin(), held_.end(), is_older))->evict();
  }
}

FrameCursor::FrameCursor(FrameCache& cache, Kind kind)
    : cache_(cache),
      frames_(cache.pack_.frames_of(Family::data, kind)),
      begin_(cache.memory_),
      end_(cache.memory_),
      waiting_at_(cache.memory_),
      last_root_(cache.memory_),
      body_(cache.memory_) {
  if (frames_.end - frames_.begin != cache.manifest_.kinds[kind].frames)
    throw_malformed("a frame is missing");
  open(frames_.begin);
}

void FrameCursor::open(std::size_t number) {
  drop();
  number_ = number;
  if (number == frames_.end) return waiting_at_.assign(LabelView::end_of_all());
  const Frame frame = cache_.pack_.frame(number);
  frame.read_range(begin_, end_);
  stored_ = frame.body;
  waiting_at_.assign(begin_);
}

/// Opens the first frame from `first` on that ends after the label. It is usually near, so the steps double.
void FrameCursor::find_frame(LabelView label, std::size_t first) {
  std::size_t last = frames_.end;
  for (std::size_t step = 1; first < last; step *= 2) {
    open(first + std::min(step - 1, (last - first) / 2));
    if (label >= end_.view()) {
      first = number_ + 1;
    } else if (label >= begin_.view() || number_ == first) {
      return;
    } else {
      last = number_;
    }
    step = std::min(step, frames_.end);
  }
  open(first);
}

void FrameCursor::go_back(LabelView label) {
  sets_marks_ = true;
  if (mark_) {
    reader_ = mark_;  // The mark's record borrows from this reader, which keeps its buffers.
  } else {
    find_frame(label, frames_.begin);
  }
}

bool FrameCursor::seek(LabelView root) {
  if (last_root_.depth() > 0 && last_root_.view().contains(root)) {
    go_back(root);
    last_root_.truncate(0);
  }
  if (label() < root && root >= end_.view()) find_frame(root, number_ + 1);
  if (label() < root) {
    load();
    while (advance() && record().label < root) {
    }
  }
  if (!root.contains(label())) return false;
  last_root_.assign(root);
  if (sets_marks_) {
    load();
    if (!mark_) mark_.emplace(body_, cache_.memory_);
    mark_ = reader_;
  }
  return true;
}

void FrameCursor::load() {
  last_use_ = ++cache_.uses_;
  if (reader_) return;
  cache_.make_room(stored_.decoded_size + FrameCache::kFrameOverhead);
  body_ = cache_.decompressor_.decompress(stored_, cache_.manifest_.dictionary, cache_.memory_);
  cache_.held_.push_back(this);
  reader_.emplace(body_, cache_.memory_);
  weight_ = body_.size() + FrameCache::kFrameOverhead + reader_->paths().size() * kBytesPerPath;
  cache_.weight_ += weight_;
  ++cache_.frames_decoded_;
  cache_.bytes_read_ += cache_.pack_.message(number_).size();

  for (std::size_t local = 0; local < reader_->paths().size(); ++local) {
    const PathTable::Entry& entry = reader_->paths()[local];
    const TagStructure& structure = cache_.manifest_.structure;
    if (entry.tsid >= structure.size() || entry.depth != structure.depth(entry.tsid) ||
        entry.type != structure[entry.tsid].type) {
      throw_malformed("a path is unknown");
    }
  }
  do {
    if (!reader_->next()) throw_malformed("a frame lacks the labels that it covers");
  } while (record().label < waiting_at_.view());
}

void FrameCursor::evict() {
  waiting_at_.assign(label());
  drop();
}

void FrameCursor::drop() {
  std::erase(cache_.held_, this);
  cache_.weight_ -= weight_;
  weight_ = 0;
  reader_.reset();
  mark_.reset();
  std::pmr::string(cache_.memory_).swap(body_);
}

}  // namespace fragcast::indexes
