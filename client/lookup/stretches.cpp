#include "client/lookup/stretches.h"

#include <algorithm>
#include <utility>

#include "common/invariant.h"

namespace fragcast::lookup {
namespace {

constexpr std::size_t kWidthsPerLevel = 33;
constexpr std::size_t kGapClasses = Bound::kMostDepth * kWidthsPerLevel + kWidthsPerLevel;

/// Grows with the part of the document that may lie between two bounds: first by how high up they part, then
/// by the logarithm of their distance there.
std::size_t gap_class(LabelView from, LabelView to) {
  const std::size_t level = from.shared_depth(to);
  std::size_t width = 0;
  if (level < from.depth()) {
    for (Position distance = to[level] - from[level]; distance > 0; distance >>= 1U) ++width;
  }
  return (Bound::kMostDepth - level) * kWidthsPerLevel + width;
}

}  // namespace

Bound Bound::floor(LabelView label, std::size_t depth) {
  const LabelView kept = label.prefix(std::min(depth, kMostDepth));
  Bound bound;
  std::copy(kept.begin(), kept.end(), bound.positions_.begin());
  bound.depth_ = kept.depth();
  return bound;
}

Bound Bound::ceiling(LabelView label, std::size_t depth) {
  return label.depth() <= std::min(depth, kMostDepth) ? floor(label, depth) : past(label, depth);
}

Bound Bound::past(LabelView label, std::size_t depth) {
  Bound bound = floor(label, depth);
  // Only a malformed label ends in the greatest position. Its parent's end is still a bound for it.
  while (bound.depth_ > 0 && bound.positions_[bound.depth_ - 1] > kLastPosition) --bound.depth_;
  if (bound.depth_ == 0) return floor(LabelView::end_of_all(), 1);
  ++bound.positions_[bound.depth_ - 1];
  return bound;
}

// A step is one byte for how many positions stay and how many follow, then those: the first as its rise.
void Bound::write_step(const Bound& next, std::pmr::string& out) {
  FRAGCAST_ASSERT(view() < next.view());
  const std::size_t kept = view().shared_depth(next.view());
  out.push_back(static_cast<char>(kept << 4U | (next.depth_ - kept - 1)));
  for (std::size_t level = kept; level < next.depth_; ++level) {
    const Position position = next.positions_[level];
    put_varint(out, level == kept && level < depth_ ? position - positions_[level] : fold_position(position));
  }
  *this = next;
}

void Bound::read_step(ByteReader& in) {
  const std::size_t counts = in.byte();
  const std::size_t kept = counts >> 4U;
  const std::size_t depth = kept + (counts & 15U) + 1;
  for (std::size_t level = kept; level < depth; ++level) {
    const std::uint64_t number = in.varint();
    positions_[level] = level == kept && level < depth_ ? positions_[level] + static_cast<Position>(number)
                                                        : unfold_position(number);
  }
  depth_ = depth;
}

void Stretches::Reader::next() {
  passed_ = end_;
  is_done_ = in_.empty();
  if (is_done_) return;
  begin_ = end_;
  begin_.read_step(in_);
  end_ = begin_;
  end_.read_step(in_);
}

bool Stretches::Reader::seek(LabelView label) {
  if (label < passed_.view()) *this = Reader(*set_);
  while (!is_done_ && end_.view() <= label) next();
  return !is_done_;
}

void Stretches::Writer::add(const Bound& begin, const Bound& end) {
  FRAGCAST_ASSERT(takes(begin));
  if (begin.view().empty() || begin.view() >= end.view()) return;
  if (is_open_ && begin.view() <= end_.view()) {
    if (end.view() > end_.view()) end_ = end;
    return;
  }
  close();
  begin_ = begin;
  end_ = end;
  is_open_ = true;
}

void Stretches::Writer::close() {
  if (!std::exchange(is_open_, false)) return;
  written_.write_step(begin_, set_.bytes_);
  written_.write_step(end_, set_.bytes_);
  ++set_.count_;
}

Stretches Stretches::Writer::finish() {
  close();
  written_ = {};
  set_.bytes_.shrink_to_fit();
  return std::exchange(set_, Stretches(set_.memory()));
}

Stretches Stretches::everything(std::pmr::memory_resource* memory) {
  const Position first = child_position(1);
  Writer all(memory);
  all.add(Bound::floor({&first, 1}, 1), Bound::floor(LabelView::end_of_all(), 1));
  return all.finish();
}

bool Stretches::is_everything() const {
  const Position first = child_position(1);
  return Reader(*this).covers({&first, 1}, LabelView::end_of_all());
}

std::size_t Stretches::depth() const {
  std::size_t deepest = 0;
  for (Reader each(*this); !each.is_done(); each.next())
    deepest = std::max({deepest, each.begin().view().depth(), each.end().view().depth()});
  return deepest;
}

Stretches Stretches::intersection(const Stretches& other, std::size_t most_bytes) const {
  Writer both(memory());
  for (Reader a(*this), b(other); !a.is_done() && !b.is_done();) {
    Reader& ends_first = a.end().view() <= b.end().view() ? a : b;
    both.add(a.begin().view() >= b.begin().view() ? a.begin() : b.begin(), ends_first.end());
    ends_first.next();
  }
  Stretches set = both.finish();
  set.coarsen(most_bytes);
  return set;
}

Stretches Stretches::united(const Stretches& other, std::size_t most_bytes) const {
  Writer either(memory());
  for (Reader a(*this), b(other); !a.is_done() || !b.is_done();) {
    Reader& first = b.is_done() || (!a.is_done() && a.begin().view() <= b.begin().view()) ? a : b;
    either.add(first.begin(), first.end());
    first.next();
  }
  Stretches set = either.finish();
  set.coarsen(most_bytes);
  return set;
}

Stretches Stretches::lifted(std::size_t depth) const {
  Writer wider(memory());
  for (Reader each(*this); !each.is_done(); each.next()) {
    wider.add(Bound::floor(each.begin().view(), depth), Bound::ceiling(each.end().view(), depth));
  }
  return wider.finish();
}

/// Each round fills about the smallest quarter of the gaps.
void Stretches::coarsen(std::size_t most_bytes) {
  while (bytes_.size() > most_bytes && count_ > 1) {
    std::array<std::uint32_t, kGapClasses> gaps{};
    Reader counter(*this);
    for (Bound end = counter.end(); counter.next(), !counter.is_done(); end = counter.end()) {
      ++gaps.at(gap_class(end.view(), counter.begin().view()));
    }
    std::size_t widest = 0;
    std::size_t quota = (count_ + 2) / 4;
    for (; gaps.at(widest) < quota; ++widest) quota -= gaps.at(widest);

    // Of the widest class that is touched, the quota is spread evenly.
    Writer fewer(memory());
    Bound end;
    std::size_t owed = 0;
    for (Reader each(*this); !each.is_done(); end = each.end(), each.next()) {
      const std::size_t gap = end.view().empty() ? kGapClasses : gap_class(end.view(), each.begin().view());
      if (gap == widest) owed += quota;
      const bool fills = gap < widest || owed >= gaps.at(widest);
      owed %= gaps.at(widest);
      fewer.add(fills ? end : each.begin(), each.end());
    }
    *this = fewer.finish();
  }
}

void StretchBuilder::add(const Bound& begin, const Bound& end) {
  if (!run_.takes(begin) || run_.size() > most_bytes_ / 2) end_run();
  run_.add(begin, end);
}

Stretches StretchBuilder::finish() {
  end_run();
  return std::move(earlier_);
}

}  // namespace fragcast::lookup
