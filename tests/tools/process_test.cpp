#include "tests/support/process.h"

#include <doctest/doctest.h>

#include <csignal>

namespace fragcast {
namespace {

TEST_CASE("a program gets its input, and its streams and exit code are kept apart") {
  const std::string input(300000, 'x');
  const Outcome outcome = run_process({"/bin/sh", "-c", "cat; echo trouble >&2; exit 3"}, input);
  CHECK(outcome.out == input);
  CHECK(outcome.err == "trouble\n");
  CHECK(outcome.exit_code == 3);
}

TEST_CASE("a background program can be awaited and signalled") {
  Process process({"/bin/sh", "-c", "echo a; echo a; echo b >&2; exec sleep 60"});
  CHECK(process.wait_for_out("a\n", 2) == "a\na\n");
  CHECK(process.wait_for_err("b") == "b\n");
  CHECK_THROWS(process.wait(TimeLimit(5)));
  process.signal(SIGINT);
  CHECK(process.wait().exit_code == 128 + SIGINT);
  CHECK_THROWS(process.wait_for_out("never"));
}

TEST_CASE("a program does not outlive its test") {
  const pid_t id = Process({"/bin/sleep", "60"}).id();
  CHECK(kill(id, 0) == -1);
  CHECK_THROWS(Process({"no-such-program"}));
}

}  // namespace
}  // namespace fragcast
