#include "fragmenter/index/label_list.h"

#include <algorithm>
#include <utility>

namespace fragcast::indexes {
namespace {

// An entry's first byte. Most entries are that and a position or two.
constexpr unsigned kHasTsid = 0x80;
constexpr unsigned kUpShift = 4;
constexpr unsigned kLongUp = 7;
constexpr unsigned kMostShortRise = 15;

}  // namespace

std::size_t ListWriter::add(LabelView label, Tsid tsid) {
  const std::size_t before = bytes_.size();
  std::size_t level = label.shared_depth(last_);
  const std::size_t up = last_.depth() - level;
  const Position rise = up == 0 ? 0 : label[level] - last_.view()[level];
  bytes_.push_back(static_cast<char>((tsid == tsid_ ? 0 : kHasTsid) |
                                     (std::min<std::size_t>(up, kLongUp) << kUpShift) |
                                     (rise > kMostShortRise ? 0 : rise)));
  if (tsid != tsid_) put_varint(bytes_, tsid);
  if (up >= kLongUp) put_varint(bytes_, up);
  if (rise > kMostShortRise) put_varint(bytes_, rise);
  if (up > 0) ++level;
  for (; level < label.depth(); ++level) put_varint(bytes_, fold_position(label[level]));
  last_.assign(label);
  tsid_ = tsid;
  return bytes_.size() - before;
}

void ListWriter::restart() {
  bytes_.clear();
  last_.truncate(0);
  tsid_ = kNoPath;
}

void ListCursor::restart(std::string_view bytes) {
  in_ = ByteReader(bytes);
  depth_ = 0;
  tsid_ = kNoPath;
}

bool ListCursor::next() {
  if (in_.empty()) return false;
  const unsigned head = in_.byte();
  const std::size_t before = depth_;
  if ((head & kHasTsid) != 0) {
    tsid_ = in_.bounded<Tsid>(structure_->size() - 1);
    depth_ = structure_->depth(tsid_);
    if (positions_.size() < depth_) positions_.resize(depth_);
  }
  std::size_t up = (head >> kUpShift) & kLongUp;
  if (up == kLongUp) up = in_.varint();
  if (up > before || before - up >= depth_) throw_malformed("a label of the index does not fit its path");
  std::size_t level = before - up;
  if (up > 0) {
    const Position short_rise = head & kMostShortRise;
    const Position previous = positions_[level];
    positions_[level] += short_rise != 0 ? short_rise : in_.bounded<Position>();
    if (positions_[level++] <= previous) throw_malformed("the labels of the index do not rise");
  }
  for (; level < depth_; ++level) positions_[level] = read_position(in_);
  return true;
}

ListMerge::ListMerge(const std::vector<std::string_view>& lists, const TagStructure& structure,
                     std::uint64_t& labels_read, std::pmr::memory_resource* memory)
    : cursors_(memory), heap_(memory), labels_read_(labels_read) {
  cursors_.reserve(lists.size());
  heap_.reserve(lists.size());
  for (const std::string_view list : lists) {
    if (cursors_.emplace_back(list, structure, memory).next()) heap_.push_back(&cursors_.back());
  }
  std::sort(heap_.begin(), heap_.end(),
            [](const ListCursor* a, const ListCursor* b) { return a->label() < b->label(); });
}

bool ListMerge::next() {
  if (std::exchange(has_started_, true) && !heap_.empty()) {
    if (!heap_.front()->next()) {
      heap_.front() = heap_.back();
      heap_.pop_back();
    }
    if (heap_.size() > 1) sink_front();
  }
  if (heap_.empty()) return false;
  ++labels_read_;
  return true;
}

/// Unlike std::pop_heap and std::push_heap, this stops at once while one list keeps the lead.
void ListMerge::sink_front() {
  for (std::size_t at = 0, child = 1; child < heap_.size(); at = child, child = 2 * at + 1) {
    if (child + 1 < heap_.size() && heap_[child + 1]->label() < heap_[child]->label()) ++child;
    if (heap_[at]->label() < heap_[child]->label()) return;
    std::swap(heap_[at], heap_[child]);
  }
}

}  // namespace fragcast::indexes
