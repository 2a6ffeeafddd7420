#include <fmt/format.h>

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "common/error.h"
#include "common/text.h"
#include "tools/cli/program.h"
#include "tools/workbench/command.h"

namespace fragcast::cli {
namespace {

struct Entry {
  const char* summary;
  void (*run)(Arguments);
};

/// A function, so that the map exists before the first file's Command is constructed.
std::map<std::string_view, Entry>& commands() {
  static std::map<std::string_view, Entry> all;
  return all;
}

std::string help() {
  std::string listing = "\nCommands:\n";
  for (const auto& [name, entry] : commands()) listing += fmt::format("  {:<11}{}\n", name, entry.summary);
  return help_page("fragcast COMMAND [ARGUMENTS]\nfragcast COMMAND --help\nfragcast --version",
                   "Prepares XML documents for broadcast, and examines them without a network.", listing,
                   "fragcast generate --size 10M -o guide.xml\n"
                   "fragcast pack guide.xml -o guide.fcast\n"
                   "fragcast inspect guide.fcast\n"
                   "fragcast simulate guide.fcast '//channel/display-name' --memory 256K");
}

const Entry& find_command(const std::string& word) {
  std::vector<std::string_view> names;
  for (const auto& [name, entry] : commands()) {
    if (name == word) return entry;
    names.push_back(name);
  }
  if (word.starts_with('-')) {
    throw Error(Failure::usage, fmt::format("expected a command before '{}'; see fragcast --help", word));
  }
  throw Error(Failure::usage,
              fmt::format("unknown command '{}'; the nearest is '{}'", word, nearest_name(word, names)));
}

void dispatch(Arguments arguments) {
  if (arguments.empty()) {
    std::string page = help();
    page.pop_back();
    throw Error(Failure::usage, "expected a command\n\n" + page);
  }
  const std::string& word = arguments.front();
  if (word == "--version") finish_with(version_line());
  if (word != "--help" && word != "-h" && word != "help") return find_command(word).run(arguments.subspan(1));
  if (arguments.size() == 1) finish_with(help());
  find_command(arguments[1]).run(std::vector<std::string>{"--help"});
}

}  // namespace

Command::Command(const char* name, const char* summary, void (*run)(Arguments)) noexcept {
  commands()[name] = {summary, run};
}

}  // namespace fragcast::cli

int main(int argc, char** argv) {
  return fragcast::cli::run_program("fragcast", argc, argv, fragcast::cli::dispatch);
}
