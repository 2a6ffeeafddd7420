#pragma once

// What to tell a user whose cap is too small.

#include <cstddef>

#include "common/error.h"
#include "common/format/topic.h"

namespace fragcast {

/// What a session knew of its needs when it ran out of memory. All are bytes, but for the two counts.
struct Needs {
  std::size_t queries = 0;
  std::size_t largest_body = 0;   ///< Once it has a head.
  std::size_t depth = 0;          ///< Of the deepest path so far.
  std::size_t lanes = kMaxKinds;  ///< Until it has planned.

  // Once the answer has started.
  std::size_t fixed = 0;  ///< What it takes without any node.
  double scopes = 0;      ///< To hold and evaluate the largest that the queries must hold.
  double held_whole = 0;  ///< The same, with whatever else they may hold whole.
};

/// A cap that would do, given that `failed` did not.
std::size_t sufficient_cap(std::size_t failed, const Needs& needs);

/// Failure::memory, naming a cap that would do.
Error cap_too_small(std::size_t cap, const Needs& needs);

/// Throws Failure::memory for a cap in which not even a sink would fit, whose failure could give no advice.
std::size_t usable_cap(std::size_t cap);

}  // namespace fragcast
