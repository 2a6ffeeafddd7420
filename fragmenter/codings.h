#pragma once

#include <span>
#include <string>
#include <vector>

#include "fragmenter/frame_queue.h"
#include "fragmenter/survey.h"

namespace fragcast {

struct Codings {
  std::vector<Coding> kinds;
  std::string dictionary;  ///< Empty unless a kind uses it.
};

/// Chooses each kind's level, and trains a dictionary on samples of the kinds that are large enough to repay
/// a client for receiving it.
Codings choose_codings(const Survey& survey, std::span<const Placement> placements, std::size_t frame_size);

}  // namespace fragcast
