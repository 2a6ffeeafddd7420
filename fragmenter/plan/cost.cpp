#include "fragmenter/plan/cost.h"

#include <bit>

namespace fragcast::plan {

double QuerySet::sum(const std::vector<double>& weights) const {
  double total = 0;
  for (std::size_t at = 0; at < words_.size(); ++at) {
    for (std::uint64_t word = words_[at]; word != 0; word &= word - 1) {
      total += weights[at * 64 + static_cast<std::size_t>(std::countr_zero(word))];
    }
  }
  return total;
}

QuerySet& QuerySet::operator|=(const QuerySet& other) {
  for (std::size_t at = 0; at < words_.size(); ++at) words_[at] |= other.words_[at];
  return *this;
}

Load& Load::operator+=(const Load& other) {
  queries |= other.queries;
  interest += other.interest;
  work += other.work;
  return *this;
}

}  // namespace fragcast::plan
