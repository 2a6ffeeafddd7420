#pragma once

// Teaches libxml2 what Fragcast has beyond XPath 1.0.

#include <libxml/xpath.h>

#include <string>

namespace fragcast {

/// libxml2 finds the arguments. What a function makes of strings is the client's own code, so only the way
/// there gets a second opinion.
void register_functions(xmlXPathContext& context);

/// The same query with `*:name` as a predicate, and with `(...)[1]` and `(...)[last()]` in disguise: libxml2
/// has a shortcut for those, which miscounts positions within a union.
std::string for_libxml2(const std::string& query);

}  // namespace fragcast
