#pragma once

#include "tools/cli/options.h"

namespace fragcast::cli {

/// A subcommand of `fragcast`. Each file of this folder defines one as a constant, which enlists it.
class Command {
 public:
  Command(const char* name, const char* summary, void (*run)(Arguments)) noexcept;
};

}  // namespace fragcast::cli
