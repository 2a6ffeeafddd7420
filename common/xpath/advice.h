#pragma once

// What to write instead, where XPath 1.0 refuses a query or answers it in a way that misleads.

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "common/xpath/syntax.h"

namespace fragcast::xpath {

/// How to do without a function of XPath 2.0, XSLT or another language, named without a prefix. Empty if
/// there is no advice.
std::string advice_for_function(std::string_view name);
/// The same for their syntax, such as `eq` or `for $x`, on which the parser has stumbled at the byte
/// `offset`.
std::string advice_for_syntax(std::string_view query, std::size_t offset);

/// The hints that the query alone gives rise to: constants that do not compare as they seem to.
std::vector<std::string> hints_for(const Query& query);
/// The hint for a value of the operand that was taken as a number, and is none.
std::string hint_for_number(const Expr& operand, std::string_view value);

}  // namespace fragcast::xpath
