#include "tools/pack_query/query_plan.h"

#include <algorithm>

namespace fragcast {

using indexes::Extent;
using indexes::Pattern;
using indexes::Subpath;

QueryPlan::QueryPlan(const indexes::Index& index, const indexes::ExtentKinds& kinds,
                     const xpath::Query& query, ResultSink::Content content)
    : index_(index),
      kinds_(kinds),
      query_(query),
      content_(content),
      pattern_(query),
      matcher_(index.structure(), query),
      twig_(index, pattern_, matcher_) {}

const std::vector<Subpath>& QueryPlan::subpaths(Method method) const {
  const std::size_t most_length = method == Method::tag ? 1 : indexes::ListMap::kMostLength;
  std::vector<Subpath>& subpaths = subpaths_[method];
  if (subpaths.empty()) subpaths = split_pattern(index_, pattern_, matcher_, most_length);
  return subpaths;
}

std::optional<Extent> QueryPlan::result_extent() const {
  if (pattern_.result == Pattern::Result::sum) return Extent::string_value;
  if (pattern_.result != Pattern::Result::nodes) return std::nullopt;
  return content_ == ResultSink::Content::subtree ? Extent::content : Extent::string_value;
}

bool QueryPlan::has_unknown_name() const {
  return std::any_of(pattern_.nodes.begin() + 1, pattern_.nodes.end(),
                     [&](const Pattern::Node& node) { return !matcher_.knows(*node.step); });
}

}  // namespace fragcast
