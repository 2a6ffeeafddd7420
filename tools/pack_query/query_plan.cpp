#include "tools/pack_query/query_plan.h"

#include <algorithm>

namespace fragcast {

using indexes::Part;
using indexes::Pattern;
using indexes::Piece;

QueryPlan::QueryPlan(const indexes::Index& index, const indexes::PartKinds& kinds, const xpath::Query& query,
                     ResultSink::Content content)
    : index_(index),
      kinds_(kinds),
      query_(query),
      content_(content),
      pattern_(query),
      matcher_(index.structure(), query),
      twig_(index, pattern_, matcher_) {}

const std::vector<Piece>& QueryPlan::pieces(Method method) const {
  const std::size_t most_length = method == Method::tag ? 1 : indexes::Directory::kMostLength;
  std::vector<Piece>& pieces = pieces_[method];
  if (pieces.empty()) pieces = split_pattern(index_, pattern_, matcher_, most_length);
  return pieces;
}

std::optional<Part> QueryPlan::result_part() const {
  if (pattern_.result == Pattern::Result::sum) return Part::string_value;
  if (pattern_.result != Pattern::Result::nodes) return std::nullopt;
  return content_ == ResultSink::Content::subtree ? Part::content : Part::string_value;
}

bool QueryPlan::has_unknown_name() const {
  return std::any_of(pattern_.nodes.begin() + 1, pattern_.nodes.end(),
                     [&](const Pattern::Node& node) { return !matcher_.knows(*node.step); });
}

}  // namespace fragcast
