#include "client/engine/probe_cache.h"

#include <algorithm>
#include <iterator>
#include <utility>

namespace fragcast {

std::pmr::string ProbeCache::encode(LabelView element) const {
  constexpr Position kLong = 0xff;
  std::pmr::string bytes(entries_.get_allocator());
  for (const Position position : element) {
    const Position number = position - std::min(position, kChildBase);
    bytes += static_cast<char>(std::min(number, kLong));
    for (unsigned shift = 32; number >= kLong && shift > 0;)
      bytes += static_cast<char>(number >> (shift -= 8));
  }
  return bytes;
}

std::pmr::vector<ProbeCache::Entry>::const_iterator ProbeCache::first_from(std::string_view label) const {
  return std::partition_point(entries_.begin(), entries_.end(),
                              [&](const Entry& each) { return each.label() < label; });
}

void ProbeCache::store(LabelView element, std::size_t height, const xpath::Expr* site, const Reduced& value,
                       std::size_t most_bytes) {
  constexpr std::size_t kLongestText = 64;
  constexpr std::size_t kMostEntries =
      4096;  // one for each level of the deepest nesting; inserting is linear
  if (value.text.size() > kLongestText || find(element, site)) return;
  Entry entry{encode(element), site, value.number};
  entry.label_size = static_cast<std::uint32_t>(entry.bytes.size());
  entry.height = static_cast<std::uint32_t>(height);
  entry.bytes += value.text;
  entry.bytes.shrink_to_fit();
  if (entries_.size() == entries_.capacity()) entries_.reserve(entries_.size() + entries_.size() / 4 + 1);
  const auto place = first_from(entry.label());
  weight_ += entries_.insert(place, std::move(entry))->weight();
  while (weight_ > most_bytes || entries_.size() > kMostEntries) {
    const auto lowest =
        std::min_element(entries_.rbegin(), entries_.rend(),
                         [](const Entry& left, const Entry& right) { return left.height < right.height; });
    refused_ = lowest->height;
    weight_ -= lowest->weight();
    entries_.erase(std::prev(lowest.base()));
  }
}

std::optional<Reduced> ProbeCache::find(LabelView element, const xpath::Expr* site) const {
  if (entries_.empty()) return std::nullopt;
  const std::pmr::string label = encode(element);
  for (auto each = first_from(label); each != entries_.end() && each->label() == label; ++each) {
    if (each->site == site) return Reduced{each->number, std::string_view(each->bytes).substr(label.size())};
  }
  return std::nullopt;
}

void ProbeCache::forget_before(LabelView element) {
  refused_ = 0;
  if (entries_.empty()) return;
  const auto end = first_from(encode(element));
  for (auto each = entries_.cbegin(); each != end; ++each) weight_ -= each->weight();
  entries_.erase(entries_.cbegin(), end);
  if (entries_.empty()) std::pmr::vector<Entry>(entries_.get_allocator()).swap(entries_);
}

}  // namespace fragcast
