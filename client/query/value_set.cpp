#include "client/query/value_set.h"

#include <algorithm>
#include <cmath>

#include "common/xpath/scalars.h"

namespace fragcast {

using xpath::Comparison;

ValueSet::ValueSet(const Nodes& nodes, std::span<const NodeRef> members, std::pmr::memory_resource* memory)
    : joined_(memory), strings_(memory), numbers_(memory) {
  std::pmr::string scratch(memory);
  for (const NodeRef member : members) {
    const std::string_view value = nodes.string_value(member, scratch);
    if (value.data() != scratch.data()) {
      strings_.insert(value);
    } else if (!strings_.contains(value)) {
      strings_.insert(joined_.emplace_front(value));
    }
  }
}

bool ValueSet::compare(Comparison comparison, std::string_view value) {
  if (comparison == Comparison::equal) return strings_.contains(value);
  if (comparison == Comparison::not_equal) return strings_.size() > strings_.count(value);
  return compare(comparison, xpath::to_number(value));
}

bool ValueSet::compare(Comparison comparison, double value) {
  if (!has_numbers_) {
    for (const std::string_view text : strings_) {
      if (const double number = xpath::to_number(text); !std::isnan(number)) numbers_.push_back(number);
    }
    std::sort(numbers_.begin(), numbers_.end());
    has_numbers_ = true;
  }
  if (comparison == Comparison::equal) {
    return !std::isnan(value) && std::binary_search(numbers_.begin(), numbers_.end(), value);
  }
  if (comparison == Comparison::not_equal && numbers_.size() < strings_.size()) return true;
  return !numbers_.empty() && (xpath::compare(comparison, value, numbers_.front()) ||
                               xpath::compare(comparison, value, numbers_.back()));
}

}  // namespace fragcast
