#pragma once

#include <cstddef>
#include <vector>

#include "fragmenter/plan/tree.h"

namespace fragcast::plan {

/// Gives each branch a kind below `most`, by tsid. Each cut and each group of siblings starts with its own.
/// The two kinds that cost least to merge are merged while there are too many, in all or in one record, and
/// with `whenever_it_pays` also while that lowers the expected cost.
std::vector<Kind> assign_kinds(const Tree& tree, std::size_t most, bool whenever_it_pays);

}  // namespace fragcast::plan
