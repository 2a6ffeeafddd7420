#pragma once

// Finds the parts of different documents that mean the same. They are planned, stored and shown as one,
// while each keeps its true path.

#include <cstdint>
#include <string_view>
#include <vector>

#include "common/format/pack.h"
#include "fragmenter/survey/survey.h"

namespace fragcast {

/// Why a path was matched. The numbers are part of the pack format.
enum class Rule : std::uint8_t { none, parent_child, long_path, ancestor_descendant, siblings, values };

std::string_view describe(Rule rule);

struct Match {
  Tsid with = 0;  ///< The first of the paths that are one with it; itself where the rule is `none`.
  Rule rule = Rule::none;
};

/// By tsid.
std::vector<Match> integrate(const Survey& survey, const Synonyms& synonyms);

/// The same for names that count as alike: of one type, and with one canonical local name.
std::uint64_t name_key(const Path& path, const Synonyms& synonyms);

/// By tsid, the same for elements with alike sets of child elements. 0 with fewer than two.
std::vector<std::uint64_t> children_keys(const TagStructure& structure, const Synonyms& synonyms);

void store_matches(const std::vector<Match>& matches, PackWriter& writer);
std::vector<Match> matches_of(const Pack& pack);

}  // namespace fragcast
