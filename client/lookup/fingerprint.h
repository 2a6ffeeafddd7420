#pragma once

#include <cstdint>

namespace fragcast {

/// What an answer was made from, in two ways. If either is the same in another version, so is the answer.
struct Fingerprint {
  std::uint64_t paths = 0;   ///< The digests of the paths that the queries read; 0 unless following.
  std::uint64_t frames = 0;  ///< The hashes and places of the frames that a lookup selected; 0 without one.
};

constexpr bool same_answer(const Fingerprint& a, const Fingerprint& b) {
  return (a.paths != 0 && a.paths == b.paths) || (a.frames != 0 && a.frames == b.frames);
}

}  // namespace fragcast
