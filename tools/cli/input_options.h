#pragma once

#include <array>

#include "fragmenter/pack_options.h"
#include "tools/cli/options.h"

namespace fragcast::cli {

/// Lists the options that say how XML is read, bound to `pack`.
void add_input_options(Options& options, PackOptions& pack);

/// Their long names.
inline constexpr std::array kInputOptions{"encoding", "dtd",      "html-entities",
                                          "recover",  "synonyms", "skip-bad"};

}  // namespace fragcast::cli
