#pragma once

#include <cstdio>
#include <cstdlib>

namespace fragcast {

#ifdef FRAGCAST_CHECK_INVARIANTS
inline constexpr bool kChecksInvariants = true;
#else
inline constexpr bool kChecksInvariants = false;
#endif

[[noreturn]] inline void fail_invariant(const char* condition, const char* file, int line) {
  std::fprintf(stderr, "%s:%d: an invariant does not hold: %s\n", file, line, condition);
  std::abort();
}

}  // namespace fragcast

/// States what our own code guarantees. It is evaluated only in builds with FRAGCAST_CHECK_INVARIANTS, such
/// as the tests', so it is no place to check input.
#define FRAGCAST_ASSERT(...)                                          \
  (::fragcast::kChecksInvariants && !(__VA_ARGS__)                    \
       ? ::fragcast::fail_invariant(#__VA_ARGS__, __FILE__, __LINE__) \
       : void())
