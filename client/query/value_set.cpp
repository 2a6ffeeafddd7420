#include "client/query/value_set.h"

#include <algorithm>
#include <cmath>

#include "common/bytes.h"
#include "common/xpath/scalars.h"

namespace fragcast {

using xpath::Comparison;

namespace {

constexpr std::size_t kLeastSlots = 8;

std::uint32_t hash_of(std::string_view value) { return static_cast<std::uint32_t>(hash_bytes(value)); }

}  // namespace

void ValueSet::clear() {
  slots_.assign(kLeastSlots, {});
  numbers_.clear();
  size_ = 0;
  has_numbers_ = false;
  odd_member_ = nullptr;
}

/// The slot that has the value, or else the free one where it belongs.
ValueSet::Slot& ValueSet::slot_of(std::string_view value, std::uint32_t hash) {
  for (std::size_t at = hash;; ++at) {
    Slot& slot = slots_[at & (slots_.size() - 1)];
    if (slot.rank == 0 || (slot.hash == hash && nodes_.string_value(slot.node, held_) == value)) return slot;
  }
}

void ValueSet::grow() {
  std::pmr::vector<Slot> larger(std::max(kLeastSlots, 2 * slots_.size()), slots_.get_allocator());
  for (const Slot& slot : slots_) {
    if (slot.rank == 0) continue;
    std::size_t at = slot.hash;
    while (larger[at & (larger.size() - 1)].rank != 0) ++at;
    larger[at & (larger.size() - 1)] = slot;
  }
  slots_.swap(larger);
}

void ValueSet::add(NodeRef member, std::uint32_t rank) {
  if (5 * (size_ + 1) > 4 * slots_.size()) grow();
  const std::string_view value = nodes_.string_value(member, added_);
  const std::uint32_t hash = hash_of(value);
  Slot& slot = slot_of(value, hash);
  if (slot.rank == 0) ++size_;
  if (rank > slot.rank) slot = {member, hash, rank};
}

std::uint32_t ValueSet::rank_of_value(std::string_view value) {
  return size_ == 0 ? 0 : slot_of(value, hash_of(value)).rank;
}

bool ValueSet::compare(Comparison comparison, std::string_view value) {
  if (comparison == Comparison::equal) return rank_of_value(value) != 0;
  if (comparison == Comparison::not_equal) return size_ > 1 || (size_ == 1 && rank_of_value(value) == 0);
  return compare(comparison, xpath::to_number(value));
}

void ValueSet::list_numbers() {
  numbers_.reserve(size_);
  for (const Slot& slot : slots_) {
    if (slot.rank == 0) continue;
    if (const double number = xpath::to_number(nodes_.string_value(slot.node, held_)); std::isnan(number)) {
      odd_member_ = &slot.node;
    } else {
      numbers_.push_back(number);
    }
  }
  std::sort(numbers_.begin(), numbers_.end());
  has_numbers_ = true;
}

bool ValueSet::compare(Comparison comparison, double value) {
  if (!has_numbers_) list_numbers();
  if (comparison == Comparison::equal) {
    return !std::isnan(value) && std::binary_search(numbers_.begin(), numbers_.end(), value);
  }
  if (comparison == Comparison::not_equal && numbers_.size() < size_) return true;
  return !numbers_.empty() && (xpath::compare(comparison, value, numbers_.front()) ||
                               xpath::compare(comparison, value, numbers_.back()));
}

}  // namespace fragcast
