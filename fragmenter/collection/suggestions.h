#pragma once

#include <string>
#include <vector>

#include "fragmenter/collection/integration.h"

namespace fragcast {

/// Lines for a synonyms file: element names that stand in like places, are spelled alike or have the same
/// children, and do not meet in a document. The most used name comes first. A line that extends one of the
/// user's groups repeats that group, so that it can take its place.
std::vector<std::string> suggest_synonyms(const Survey& survey, const std::vector<Match>& matches,
                                          const Synonyms& synonyms);

}  // namespace fragcast
