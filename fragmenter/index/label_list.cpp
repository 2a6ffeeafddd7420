#include "fragmenter/index/label_list.h"

#include <algorithm>
#include <cmath>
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
  if (in_.empty()) {
    tsid_ = kNoPath;
    return false;
  }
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
  std::size_t level = shared_ = before - up;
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
    : cursors_(memory), groups_(memory), order_(memory), labels_read_(labels_read) {
  constexpr std::size_t kLeastGroup = 32;
  const std::size_t group_size = std::max(kLeastGroup, static_cast<std::size_t>(std::sqrt(lists.size())));
  cursors_.reserve(lists.size());
  for (const std::string_view list : lists) {
    if (list.empty()) continue;
    if (cursors_.size() % group_size == 0) groups_.push_back({MergeOrder<ListCursor>(memory)});
    cursors_.emplace_back(list, structure, memory).next();
    groups_.back().order.add(cursors_.back());
  }
  for (Group& group : groups_) {
    group.order.sort();
    order_.add(group);
  }
  order_.sort();
  if (!order_.empty()) leader_ = &order_.first().order.first();
}

bool ListMerge::next() {
  if (leader_ == nullptr || leader_->is_finished()) return false;
  if (std::exchange(has_started_, true)) {
    Gap gap = leader_->advance();
    if (cursors_.size() > 1) {
      Group& group = order_.first();
      gap = group.order.advance(leader_->key(), gap);
      if (groups_.size() > 1) order_.advance(group.key(), gap);
      leader_ = &order_.first().order.first();
    }
    if (leader_->is_finished()) return false;
  }
  ++labels_read_;
  return true;
}

}  // namespace fragcast::indexes
