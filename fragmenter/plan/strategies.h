#pragma once

// Each of these marks branches with the reason that they leave their parent's fragment.

#include <cstdint>

#include "fragmenter/plan/tree.h"

namespace fragcast::plan {

/// SQ's second phase: cuts the largest children out of an element until its fragments meet the limit on
/// average. The cutter continues those that are still too large.
void cut_by_size(Tree& tree, std::uint64_t limit);

/// SQ's third phase: cuts, from the root down, wherever that lowers the expected cost.
void cut_by_queries(Tree& tree);

/// SQ's fourth phase: moves the children that no query needs out of their parent's fragment, as one group,
/// where that lowers the expected cost.
void merge_siblings(Tree& tree, std::uint64_t limit);

/// The D baseline: cuts at the elements that a DTD lets repeat, or without one, that are seen to repeat.
void cut_repeating(Tree& tree, const Survey& survey);

/// The PFT baseline: a branch stays with its parent when they are asked for equally often, and with its
/// siblings when it is never asked for.
void cut_by_frequency(Tree& tree);

}  // namespace fragcast::plan
