#include "client/output/number_hints.h"

#include <algorithm>

#include "common/xpath/advice.h"
#include "common/xpath/scalars.h"

namespace fragcast {

void NumberHints::not_a_number(const xpath::Expr& operand, std::string_view value) {
  constexpr std::size_t kLongestFigure = 48;  // a longer value is prose, which nobody takes for a number
  if (!warn_ || hints_ == kMostHints || value.size() > kLongestFigure || operand.is_constant()) return;
  if (std::find(told_.begin(), told_.end(), &operand) != told_.end()) return;
  if (std::none_of(value.begin(), value.end(), xpath::is_digit)) return;
  told_[hints_++] = &operand;
  warn_(xpath::hint_for_number(operand, value));
}

}  // namespace fragcast
