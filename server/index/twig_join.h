#pragma once

#include <functional>
#include <span>

#include "server/index/join.h"
#include "server/index/twig_plan.h"

namespace fragcast::indexes {

/// TwigJoinInterval for XPath's answer: reads the leaves' tables once, together, in document order. It holds
/// the labels that wait for the predicates of an open ancestor.
void join_twig(const TwigPlan& plan, Sources& sources, const Emit& emit);

/// Throws Failure::usage for a pattern with `or`, not() or a function around it, which has no tuples.
void require_tuples(const Pattern& pattern);

/// TwigJoinInterval for the distinct tuples of TwigPlan::columns(), in document order of the first column,
/// then of the second, and so on. It holds the leaves under one node at which the pattern forks. The pattern
/// must have passed require_tuples().
void join_tuples(const TwigPlan& plan, Sources& sources,
                 const std::function<void(std::span<const LabelView>)>& emit);

}  // namespace fragcast::indexes
