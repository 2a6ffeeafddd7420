#pragma once

#include "tools/pack_query/join/join.h"
#include "tools/pack_query/join/twig_plan.h"

namespace fragcast::indexes {

/// TwigJoinInterval for XPath's answer: reads the leaves' tables once, together, in document order. It holds
/// the labels that wait for the predicates of an open ancestor.
void join_twig(const TwigPlan& plan, Sources& sources, const Emit& emit);

}  // namespace fragcast::indexes
