#pragma once

#include <span>
#include <string>
#include <vector>

#include "common/format/compression.h"
#include "fragmenter/survey/survey.h"

namespace fragcast {

/// How the frames of one kind are compressed.
struct Coding {
  int level = Compressor::kDefaultLevel;
  bool uses_dictionary = false;

  friend auto operator<=>(const Coding&, const Coding&) = default;
};

struct Codings {
  std::vector<Coding> kinds;
  std::string dictionary;  ///< Empty unless a kind uses it.
};

/// Chooses each kind's level, and trains a dictionary on samples of the kinds that are large enough to repay
/// a client for receiving it. An `earlier` dictionary is kept unless the new one is clearly better.
Codings choose_codings(const Survey& survey, std::span<const Placement> placements,
                       const std::string& earlier, const PackOptions& options);

}  // namespace fragcast
