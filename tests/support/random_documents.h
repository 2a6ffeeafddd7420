#pragma once

// Documents with the names and values of RandomCases, in shapes that its even trees never have.

#include "tests/support/random_cases.h"
#include "tests/support/recipe.h"

namespace fragcast {

/// Long runs of one small element, deep chains, and here and there a value, an attribute or an element that
/// is larger than a frame or the cap. Each document has only some of these, but has them often enough to
/// meet.
Recipe lopsided_document(RandomCases& random);

/// Records `a` under the root. The attributes `x` and `y` and the children `b` and `c/d` hold keys from 0 to
/// 99: sorted, clustered or shuffled, and now and then missing, repeated, oddly spelled or split. `t` is a
/// time. Some elements `d` among the records have keys too, for joins.
Recipe record_document(RandomCases& random);

}  // namespace fragcast
