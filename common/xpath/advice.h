#pragma once

// What to write instead, where XPath 1.0 refuses a query or answers it in a way that misleads.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/xpath/syntax.h"

namespace fragcast::xpath {

/// How to do without a function of XPath 2.0, XSLT or another language.
std::optional<std::string> advice_for_function(std::string_view name);
/// How to do without a keyword or an operator of theirs, such as `eq`, `return` or `!`.
std::optional<std::string> advice_for_word(std::string_view word);

/// The hints that the query alone gives rise to: constants that do not compare as they seem to.
std::vector<std::string> hints_for(const Query& query);
/// The hint for a value of the operand that was taken as a number, and is none.
std::string hint_for_number(const Expr& operand, std::string_view value);

}  // namespace fragcast::xpath
