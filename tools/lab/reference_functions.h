#pragma once

// Teaches libxml2 what Fragcast has beyond XPath 1.0.

#include <libxml/xpath.h>

#include <string>

namespace fragcast {

/// libxml2 finds the arguments. What a function makes of strings is the client's own code, so only the way
/// there gets a second opinion.
void register_functions(xmlXPathContext& context);

/// With `*:name` written as a predicate.
std::string in_xpath_1(const std::string& query);

}  // namespace fragcast
