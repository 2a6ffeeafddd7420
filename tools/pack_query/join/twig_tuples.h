#pragma once

#include <functional>
#include <span>

#include "tools/pack_query/join/join.h"
#include "tools/pack_query/join/twig_plan.h"

namespace fragcast::indexes {

using EmitTuple = std::function<void(std::span<const LabelView>)>;

/// Throws Failure::usage for a pattern with `or`, not() or a function around it, which has no tuples.
void require_tuples(const Pattern& pattern);

/// TwigJoinInterval for the distinct tuples of TwigPlan::columns(), in document order of the first column,
/// then of the second, and so on. It holds the leaves under one node at which the pattern forks. The pattern
/// must have passed require_tuples().
void join_tuples(const TwigPlan& plan, Sources& sources, const EmitTuple& emit);

}  // namespace fragcast::indexes
