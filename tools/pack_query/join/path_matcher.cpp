#include "tools/pack_query/join/path_matcher.h"

#include <algorithm>

#include "common/xpath/analysis.h"

namespace fragcast::indexes {

using xpath::Axis;

PathMatcher::PathMatcher(const TagStructure& structure, const xpath::Query& query)
    : symbols_({&query, 1}, std::pmr::get_default_resource()),
      outline_(xpath::outline_of(structure, symbols_)),
      sets_(outline_, false, std::pmr::get_default_resource()) {}

xpath::GroupSet PathMatcher::down(const xpath::GroupSet& from, const Pattern::Node& node) const {
  return sets_.passing(node.is_descendant ? sets_.below(from) : sets_.under(from), symbols_,
                       symbols_.first_test(0) + node.step->id);
}

xpath::GroupSet PathMatcher::up(const xpath::GroupSet& to, const Pattern::Node& node) const {
  return sets_.back_along(node.is_descendant ? Axis::descendant : Axis::child, to);
}

bool PathMatcher::knows(const xpath::Step& step) const {
  return std::any_of(outline_.groups.begin(), outline_.groups.end(), [&](const xpath::Outline::Group& group) {
    return symbols_.passes(group.symbol, symbols_.first_test(0) + step.id);
  });
}

std::vector<Tsid> tsids_in(const xpath::GroupSet& set) {
  std::vector<Tsid> tsids;
  for (Tsid tsid = 0; tsid < set.size(); ++tsid) {
    if (set[tsid]) tsids.push_back(tsid);
  }
  return tsids;
}

}  // namespace fragcast::indexes
