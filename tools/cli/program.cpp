#include "tools/cli/program.h"

#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <new>
#include <utility>

#include "common/error.h"
#include "tools/cli/options.h"

namespace fragcast::cli {
namespace {

const char* program_name = "fragcast";

/// A terminal's usual width. It would break a longer line in mid-word.
constexpr std::size_t kHelpWidth = 80;
/// Where an option's text starts. A longer option gets a line of its own.
constexpr std::size_t kTextColumn = 26;

/// Text that starts at `column`, with each further line indented as far.
std::string wrapped(std::string_view text, std::size_t column) {
  std::string lines;
  const std::size_t room = kHelpWidth - column;
  while (text.size() > room) {
    const std::size_t blank = std::min(text.rfind(' ', room), text.find(' ', room));
    if (blank == std::string_view::npos) break;
    lines.append(text.substr(0, blank)).append("\n").append(column, ' ');
    text.remove_prefix(blank + 1);
  }
  return lines.append(text);
}

std::string prose(std::string_view line) { return wrapped(line, 0); }

/// Where the shell's word that starts at `start` ends.
std::size_t end_of_word(std::string_view line, std::size_t start) {
  std::size_t end = start;
  for (; end < line.size() && line[end] != ' '; ++end) {
    if (line[end] == '\'' || line[end] == '"') end = std::min(line.find(line[end], end + 1), line.size() - 1);
  }
  return end;
}

/// Indented, and broken only where a shell would join it again, but not between an option and its value.
std::string command(std::string_view line) {
  constexpr std::string_view kContinuation = " \\";
  std::string lines;
  std::string open = " ";
  while (!line.empty()) {
    std::size_t end = end_of_word(line, 0);
    if (line.starts_with('-') && end + 1 < line.size() && line[end + 1] != '-')
      end = end_of_word(line, end + 1);
    const std::size_t wanted = open.size() + 1 + end + (end < line.size() ? kContinuation.size() : 0);
    if (wanted > kHelpWidth && open != " ")
      lines += std::exchange(open, "     ").append(kContinuation) + '\n';
    open.append(" ").append(line.substr(0, end));
    line.remove_prefix(std::min(end + 1, line.size()));
  }
  return lines + open;
}

/// Lays out each line that is not indented already, and ends it with a newline.
std::string lines_of(std::string_view text, std::string (*lay_out)(std::string_view)) {
  std::string lines;
  while (!text.empty()) {
    const std::string_view line = text.substr(0, text.find('\n'));
    lines.append(line.empty() || line.front() == ' ' ? std::string(line) : lay_out(line)).append("\n");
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

/// Reading a mapped file beyond its end raises SIGBUS, and packs are the only files that are mapped. The read
/// cannot be resumed, so the program ends here.
void on_bus_error(int number, siginfo_t* cause, void* /*context*/) {
  if (cause->si_code != BUS_ADRERR) {
    std::raise(number);  // SA_RESETHAND has restored the usual action.
    return;
  }
  constexpr std::string_view kMessage =
      "the pack was cut short or became unreadable while it was in use; replace a pack by renaming a new one "
      "over it, as `fragcast pack` does\n";
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, kMessage.data(), kMessage.size());
  _exit(static_cast<int>(Failure::input));
}

void handle_signals() {
  std::signal(SIGXFSZ, SIG_IGN);  // A limit on file sizes then gets a message, as a full disk does.
  struct sigaction action {};
  action.sa_sigaction = on_bus_error;
  action.sa_flags = static_cast<int>(SA_SIGINFO | SA_RESETHAND);
  sigaction(SIGBUS, &action, nullptr);
}

}  // namespace

std::string help_listing(const std::vector<HelpGroup>& groups) {
  std::string listing;
  for (const HelpGroup& group : groups) {
    if (!group.items.empty()) listing += '\n' + group.heading + ":\n";
    for (const auto& [term, text] : group.items) {
      std::string start = "  " + term;
      if (start.size() + 2 > kTextColumn) {
        listing += start + '\n';
        start.clear();
      }
      start.resize(kTextColumn, ' ');
      listing += start + wrapped(text, kTextColumn) + '\n';
    }
  }
  return listing;
}

std::string version_line() { return std::string(program_name) + " " FRAGCAST_VERSION "\n"; }

std::string help_page(std::string_view usage, std::string_view about, std::string_view listing,
                      std::string_view examples) {
  std::string page = "Usage:\n" + lines_of(usage, command) + '\n' + lines_of(about, prose);
  page += listing;
  if (!examples.empty()) page += "\nExamples:\n" + lines_of(examples, command);
  return page;
}

void finish_with(std::string_view text) {
  std::fwrite(text.data(), 1, text.size(), stdout);
  throw Finished{};
}

int run_program(const char* name, int argc, char** argv, const std::function<void(Arguments)>& body) {
  program_name = name;
  handle_signals();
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
