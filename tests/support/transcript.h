#pragma once

// Running the fenced `console` blocks of a page of the docs.

#include <istream>
#include <string>
#include <vector>

#include "tests/support/process.h"

namespace fragcast {

struct Exchange {
  std::string command;
  std::string output;
};

/// Up to the closing fence.
std::string read_block(std::istream& page);

/// A command follows `$ `, and goes on past a line that ends with a backslash. The other lines are output.
std::vector<Exchange> exchanges_in(const std::string& block);

/// Runs the command in the folder, with the programs just built on its path. A client connects to `endpoint`.
CommandLine in_shell(const std::string& command, const std::string& folder, const std::string& endpoint);

/// What a terminal would show: hints, then results. Throws unless the command succeeds.
std::string printed_by(const CommandLine& command);

}  // namespace fragcast
