#include "tools/cli/program.h"

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <new>

#include "common/error.h"
#include "tools/cli/options.h"

namespace fragcast::cli {
namespace {

const char* program_name = "fragcast";

/// Ends each line with a newline, and indents those that are not indented yet.
std::string lines_of(std::string_view text, std::string_view indent) {
  std::string lines;
  while (!text.empty()) {
    const std::string_view line = text.substr(0, text.find('\n'));
    if (!line.empty() && line.front() != ' ') lines += indent;
    lines.append(line).append("\n");
    text.remove_prefix(std::min(line.size() + 1, text.size()));
  }
  return lines;
}

void flush_output() {
  if (std::fflush(stdout) != 0) throw_errno(Failure::system, "cannot write to standard output");
  if (std::ferror(stdout) != 0) throw Error(Failure::system, "cannot write to standard output");
}

int report(Failure failure, const char* message) {
  std::fflush(stdout);
  // Editors and scripts look for FILE:LINE:COLUMN at the start of the line.
  if (failure != Failure::input) std::fprintf(stderr, "%s: ", program_name);
  std::fprintf(stderr, "%s\n", message);
  return static_cast<int>(failure);
}

}  // namespace

std::string version_line() { return std::string(program_name) + " " FRAGCAST_VERSION "\n"; }

std::string help_page(std::string_view usage, std::string_view about, std::string_view listing,
                      std::string_view examples) {
  std::string page = "Usage:\n" + lines_of(usage, "  ") + '\n' + lines_of(about, "");
  page += listing;
  if (!examples.empty()) page += "\nExamples:\n" + lines_of(examples, "  ");
  return page;
}

void finish_with(std::string_view text) {
  std::fwrite(text.data(), 1, text.size(), stdout);
  throw Finished{};
}

int run_program(const char* name, int argc, char** argv, const std::function<void(Arguments)>& body) {
  program_name = name;
  std::signal(SIGXFSZ, SIG_IGN);  // A limit on file sizes then gets a message, as a full disk does.
  try {
    try {
      body(std::vector<std::string>(argv + std::min(argc, 1), argv + argc));
    } catch (const Finished&) {
      // The help or the version is all that was asked for.
    }
    flush_output();
    return 0;
  } catch (const Error& error) {
    return report(error.failure(), error.what());
  } catch (const std::bad_alloc&) {
    return report(Failure::system, "the system is out of memory");
  } catch (const std::exception& error) {
    return report(Failure::system, error.what());
  }
}

}  // namespace fragcast::cli
