#include <doctest/doctest.h>

#include "tests/support/process.h"

namespace fragcast {
namespace {

bool mentions(const std::string& text, std::string_view part) { return text.find(part) != std::string::npos; }

TEST_CASE("the help lists the commands, and a command's help its defaults") {
  const Outcome all = run_process({"fragcast", "--help"});
  CHECK(all.exit_code == 0);
  CHECK(mentions(all.out, "\n  generate "));
  CHECK(mentions(all.out, "Examples:"));

  const Outcome one = run_process({"fragcast", "generate", "--size", "wrong", "--help"});
  CHECK(one.exit_code == 0);
  CHECK(mentions(one.out, "(default: 10M)"));
  CHECK(mentions(one.out, "Examples:"));
  CHECK(run_process({"fragcast", "help", "generate"}).out == one.out);
}

TEST_CASE("the program and its commands print one version") {
  const std::string version = run_process({"fragcast", "--version"}).out;
  CHECK(version.starts_with("fragcast "));
  CHECK(run_process({"fragcast", "generate", "--version"}).out == version);
}

TEST_CASE("a missing or unknown command is a usage error") {
  const Outcome outcome = run_process({"fragcast", "genrate"});
  CHECK(outcome.exit_code == 2);
  CHECK(outcome.out.empty());
  CHECK(outcome.err == "fragcast: unknown command 'genrate'; the nearest is 'generate'\n");
  CHECK(run_process({"fragcast"}).exit_code == 2);
}

TEST_CASE("output that cannot be written is a failure") {
  const Outcome outcome =
      run_process({"/bin/sh", "-c", "\"$0\" --version >/dev/full", FRAGCAST_BIN "/fragcast"});
  CHECK(outcome.exit_code == 1);
  CHECK(mentions(outcome.err, "cannot write to standard output"));
}

}  // namespace
}  // namespace fragcast
