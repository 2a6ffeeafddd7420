#pragma once

#include <vector>

#include "common/format/tag_structure.h"
#include "common/xpath/group_sets.h"
#include "tools/pack_query/join/pattern.h"

namespace fragcast::indexes {

/// Matches a query's steps against the tag structure. A group is one tsid. The query must outlive it.
class PathMatcher {
 public:
  PathMatcher(const TagStructure& structure, const xpath::Query& query);
  PathMatcher(const PathMatcher&) = delete;
  PathMatcher& operator=(const PathMatcher&) = delete;

  [[nodiscard]] const xpath::Symbols& symbols() const { return symbols_; }
  [[nodiscard]] const xpath::Outline& outline() const { return outline_; }
  [[nodiscard]] const xpath::GroupSets& sets() const { return sets_; }

  /// The paths that the node matches, if its parent matches `from`.
  [[nodiscard]] xpath::GroupSet down(const xpath::GroupSet& from, const Pattern::Node& node) const;
  /// The paths from which the node's step leads into `to`.
  [[nodiscard]] xpath::GroupSet up(const xpath::GroupSet& to, const Pattern::Node& node) const;
  /// Whether some path passes the step's node test.
  [[nodiscard]] bool knows(const xpath::Step& step) const;

 private:
  xpath::Symbols symbols_;
  xpath::Outline outline_;
  xpath::GroupSets sets_;
};

/// The members of a set of paths.
std::vector<Tsid> tsids_in(const xpath::GroupSet& set);

}  // namespace fragcast::indexes
