#pragma once

#include <algorithm>
#include <cstdint>
#include <memory_resource>
#include <span>
#include <utility>
#include <vector>

#include "common/format/label.h"

namespace fragcast {

/// Where a label parts from one that is not after it: the level, and its position there. Of two labels that
/// follow the same one, that with the lesser gap comes first, so most comparisons never look at the labels.
/// Sorters know this as offset-value coding.
class Gap {
 public:
  /// `shared` is how many positions `later` has in common with the earlier label.
  Gap(LabelView later, std::size_t shared)
      : code_(shared == later.depth() ? 0 : (~std::uint64_t{shared} << 32U) | later[shared]) {}
  static Gap between(LabelView earlier, LabelView later) { return {later, later.shared_depth(earlier)}; }

  friend bool operator==(Gap, Gap) = default;

  /// The two labels are equal.
  [[nodiscard]] bool is_none() const { return code_ == 0; }
  /// More than any depth if they are.
  [[nodiscard]] std::size_t shared() const { return ~code_ >> 32U; }

  /// Whether the label `left()` comes before `right()`, given their gaps from the same label. The earlier of
  /// the two keeps its gap, and the other's is from that one afterwards.
  template <typename Left, typename Right>
  static bool precedes(const Left& left, Gap& left_gap, const Right& right, Gap& right_gap) {
    if (left_gap.code_ != right_gap.code_) [[likely]]
      return left_gap.code_ < right_gap.code_;
    if (left_gap.is_none()) return false;
    const LabelView one = left();
    const LabelView other = right();
    const std::size_t shared = one.shared_depth(other, left_gap.shared() + 1);
    const bool is_before = shared < other.depth() && (shared == one.depth() || one[shared] < other[shared]);
    (is_before ? right_gap : left_gap) = {is_before ? other : one, shared};
    return is_before;
  }

 private:
  std::uint64_t code_;
};

/// Sources of rising labels, sorted by the `key()` that each stands at. The sources must outlive it.
template <typename Source>
class MergeOrder {
 public:
  struct Entry {
    Source* source;
    Gap gap;  ///< From the entry before.
  };

  explicit MergeOrder(std::pmr::memory_resource* memory) : entries_(memory) {}

  void clear() { entries_.clear(); }
  /// Call sort() after the last.
  void add(Source& source) { entries_.push_back({&source, {{}, 0}}); }
  /// After any keys have changed. Quick if few have. Leaves out the sources that are `is_finished()`.
  void sort() {
    std::erase_if(entries_, [](const Entry& entry) { return entry.source->is_finished(); });
    const auto key_of = [](const Entry& entry) { return entry.source->key(); };
    for (auto each = entries_.begin(); each != entries_.end(); ++each) {
      if (each == entries_.begin() || key_of(each[-1]) <= key_of(*each)) continue;
      std::rotate(std::ranges::upper_bound(entries_.begin(), each, key_of(*each), std::less<>(), key_of),
                  each, each + 1);
    }
    for (std::size_t at = 1; at < entries_.size(); ++at) {
      entries_[at].gap = Gap::between(key_of(entries_[at - 1]), key_of(entries_[at]));
    }
  }

  /// The same if only this source's key may have changed. Quick if it keeps its place.
  void sort(const Source& source) {
    const auto place = std::find_if(entries_.begin(), entries_.end(),
                                    [&](const Entry& each) { return each.source == &source; });
    if (place == entries_.end()) return;
    const auto end = place + 1 == entries_.end() ? place + 1 : place + 2;
    for (auto each = place == entries_.begin() ? place + 1 : place; each != end; ++each) {
      const LabelView before = each[-1].source->key();
      if (each->source->key() < before) return sort();
      each->gap = Gap::between(before, each->source->key());
    }
    if (source.is_finished()) sort();
  }

  [[nodiscard]] bool empty() const { return entries_.empty(); }
  [[nodiscard]] bool is_sound() const {
    return std::adjacent_find(entries_.begin(), entries_.end(), [](const Entry& before, const Entry& entry) {
             return entry.source->key() < before.source->key() ||
                    entry.gap != Gap::between(before.source->key(), entry.source->key());
           }) == entries_.end();
  }
  [[nodiscard]] Source& first() const { return *entries_.front().source; }
  [[nodiscard]] std::span<const Entry> entries() const { return entries_; }
  /// The second source stands at the same label as the first.
  [[nodiscard]] bool is_tied() const { return entries_.size() > 1 && entries_[1].gap.is_none(); }
  void swap_tied() { std::swap(entries_[0].source, entries_[1].source); }

  /// The first source has moved on by this gap, to `key`. Returns the gap from where it stood to the new
  /// first.
  Gap advance(LabelView key, Gap gap) {
    Entry* at = entries_.data();
    Source* const source = at->source;
    for (Entry* const last = &entries_.back(); at != last; ++at) {
      const auto next_key = [&] { return at[1].source->key(); };
      if (!Gap::precedes(
              next_key, at[1].gap, [&] { return key; }, gap))
        break;
      at[0] = at[1];
    }
    *at = {source, gap};
    return entries_.front().gap;
  }
  /// The first source has moved on by any distance.
  void sink_first() {
    if (entries_.size() > 1) entries_[1].gap = {entries_[1].source->key(), 0};
    advance(first().key(), {first().key(), 0});
  }

 private:
  std::pmr::vector<Entry> entries_;
};

}  // namespace fragcast
