#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "client/output/results.h"
#include "fragmenter/index/subtree_reader.h"
#include "tools/pack_query/join/pair_plan.h"
#include "tools/pack_query/join/twig_plan.h"
#include "tools/pack_query/pack_query.h"

namespace fragcast {

struct Estimate {
  double nanoseconds = 0;  ///< Of CPU, leaving out what all methods spend on starting and printing.
  double join_bytes = 0;   ///< A bound on the join's cursors, stacks and waiting results.
  double frame_bytes = 0;  ///< The decoded frames that are in use at once.
};

/// One twig query, planned for each method. All that it is given must outlive it.
class QueryPlan {
 public:
  /// A query that is beyond the indexes throws Failure::usage.
  QueryPlan(const indexes::Index& index, const indexes::ExtentKinds& kinds, const xpath::Query& query,
            ResultSink::Content content);

  [[nodiscard]] const indexes::Pattern& pattern() const { return pattern_; }
  [[nodiscard]] const indexes::TwigPlan& twig() const { return twig_; }
  /// For Method::multilevel or Method::tag.
  [[nodiscard]] const std::vector<indexes::Subpath>& subpaths(Method method) const;
  /// What is read of each result; nothing if they are only counted.
  [[nodiscard]] std::optional<indexes::Extent> result_extent() const;
  /// Whether it has a name that the tag structure lacks.
  [[nodiscard]] bool has_unknown_name() const;

  [[nodiscard]] Estimate estimate(Method method) const;
  /// The lists that the method reads, as lines of text.
  [[nodiscard]] std::string explain(Method method) const;

 private:
  class Estimator;

  [[nodiscard]] std::string describe(std::span<const indexes::ListId> lists) const;
  [[nodiscard]] std::string explain_twig() const;
  [[nodiscard]] std::string explain_matrix() const;
  [[nodiscard]] std::string explain_subpath(const indexes::Subpath& subpath, const std::string& indent) const;

  const indexes::Index& index_;
  const indexes::ExtentKinds& kinds_;
  const xpath::Query& query_;
  ResultSink::Content content_;
  indexes::Pattern pattern_;
  indexes::PathMatcher matcher_;
  indexes::TwigPlan twig_;
  mutable std::map<Method, std::vector<indexes::Subpath>> subpaths_;  // split when first asked for
};

}  // namespace fragcast
