#include "common/file.h"

#include <doctest/doctest.h>
#include <fnmatch.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <random>

#include "common/format/pack.h"
#include "common/glob.h"
#include "tests/support/scratch.h"
#include "tools/cli/options.h"

namespace fragcast {
namespace {

unsigned mode_of(const std::string& path) {
  struct stat status {};
  REQUIRE(stat(path.c_str(), &status) == 0);
  return status.st_mode & 0777U;
}

TEST_CASE("a replaced file keeps its mode, unless the new one is a secret") {
  const Scratch scratch;
  const std::string path = scratch.write("f", "earlier");
  for (const unsigned mode : {0600U, 0640U, 0666U, 0444U, 0755U}) {
    REQUIRE(chmod(path.c_str(), mode) == 0);
    write_file_atomically(path, "later");
    CHECK(mode_of(path) == mode);
  }
  REQUIRE(chmod(path.c_str(), 0644) == 0);
  write_file_atomically(path, "secret", 0600);
  CHECK(mode_of(path) == 0600);
}

TEST_CASE("a pack that is truncated while it is mapped is bad input") {
  const Scratch scratch;
  const std::string path =
      scratch.write("p", read_file(FRAGCAST_SOURCE "/tests/compatibility/format-1/notes.fcast"));
  const pid_t child = fork();
  if (child == 0) {
    _exit(cli::run_program("test", 0, nullptr, [&](cli::Arguments) {
      const Pack pack = Pack::open(path);
      if (truncate(path.c_str(), 0) == 0) pack.verify();
    }));
  }
  int status = 0;
  REQUIRE(waitpid(child, &status, 0) == child);
  CHECK(WIFEXITED(status));
  CHECK(WEXITSTATUS(status) == 3);
}

TEST_CASE("a glob goes by characters, whatever the locale") {
  CHECK(matches_glob("caf?.xml", "café.xml"));
  CHECK(matches_glob("*[à-ü].*", "a/café.xml"));
  CHECK_FALSE(matches_glob("caf??.xml", "café.xml"));
  CHECK_FALSE(matches_glob("[a-z]*", "B.xml"));
  CHECK(matches_glob("[[:digit:]x][![:alpha:]]", "7é"));
  CHECK(matches_glob("a[", "a["));
}

TEST_CASE("on ASCII, a glob means what it does to fnmatch in the C locale") {
  const std::vector<std::string> items{"a",   "b",    "-",    "]",    "*",    "?",
                                       "\\*", "[ab]", "[!a]", "[]a]", "[a-]", "[*-a]"};
  std::mt19937 random(1);
  for (int round = 0; round < 20'000; ++round) {
    std::string pattern;
    std::string name;
    for (auto count = random() % 5; count > 0; --count) pattern += items[random() % items.size()];
    for (auto count = random() % 5; count > 0; --count) name += std::string_view("ab-]*")[random() % 5];
    INFO(pattern, " on ", name);
    CHECK(matches_glob(pattern, name) == (fnmatch(pattern.c_str(), name.c_str(), 0) == 0));
  }
}

}  // namespace
}  // namespace fragcast
