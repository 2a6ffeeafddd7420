#include "tests/support/transcript.h"

#include <sstream>
#include <stdexcept>

namespace fragcast {

std::string read_block(std::istream& page) {
  std::string block;
  for (std::string line; std::getline(page, line) && line != "```";) block += line + '\n';
  return block;
}

std::vector<Exchange> exchanges_in(const std::string& block) {
  std::vector<Exchange> exchanges;
  std::istringstream lines(block);
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("$ ")) {
      exchanges.push_back({line.substr(2), ""});
    } else if (exchanges.empty()) {
      throw std::runtime_error("a transcript starts with output: " + line);
    } else if (exchanges.back().command.ends_with('\\')) {
      exchanges.back().command += '\n' + line;
    } else {
      exchanges.back().output += line + '\n';
    }
  }
  return exchanges;
}

CommandLine in_shell(const std::string& command, const std::string& folder, const std::string& endpoint) {
  const std::string connect = command.starts_with("fragcast-client") ? " --connect " + endpoint : "";
  // With exec, ending the process ends the command.
  return {"/bin/sh", "-c",
          "cd '" + folder + "' && PATH='" FRAGCAST_BIN "':$PATH && exec " + command + connect};
}

std::string printed_by(const CommandLine& command) {
  Outcome outcome = run_process(command);
  if (outcome.exit_code != 0) throw std::runtime_error(command.back() + " failed: " + outcome.err);
  std::erase(outcome.out, '\r');
  return outcome.err + outcome.out;
}

}  // namespace fragcast
