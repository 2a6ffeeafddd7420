#pragma once

// Comparing a query's paths and conditions with a view's definition. What follows from the tag structure
// instead is in reading.h.

#include <optional>
#include <string>

#include "common/xpath/syntax.h"

namespace fragcast::views {

/// A query that has the same answer on the view's nodes alone, if one can be shown.
std::optional<xpath::Query> rewrite_onto(const xpath::Query& query, const xpath::Query& view);

/// Whether one's path goes on from the other's, and one's conditions imply the other's.
bool is_comparable(const xpath::Expr& query, const xpath::Expr& view);

/// Whether all results are within the view, so that only what the predicates read is needed besides.
bool holds_results(const xpath::Expr& query, const xpath::Expr& view);

/// What each side gives to an answer that merges both.
struct Split {
  std::string on_view;
  std::string remainder;
};
Split split(const xpath::Expr& query, const xpath::Expr& view);

/// Whether its conditions may be compared, which takes stack and time that grow with its size.
bool is_modest(const xpath::Query& query);

}  // namespace fragcast::views
