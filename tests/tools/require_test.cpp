#include <doctest/doctest.h>

#include "tests/support/process.h"
#include "tests/support/scratch.h"

namespace fragcast {
namespace {

struct Feed {
  [[nodiscard]] Outcome pack(CommandLine words) const {
    words.insert(words.begin(), {"fragcast", "pack"});
    return run_process(words);
  }

  Scratch scratch;
  std::string guide = scratch.write("in/a.xml", "<tv xmlns:x='urn:x'><programme/><x:programme/></tv>");
  std::string output = scratch.write("out.fcast", "earlier");
};

TEST_CASE_FIXTURE(Feed, "conditions that hold change nothing in the pack") {
  REQUIRE(pack({guide, "-o", scratch.path("plain")}).exit_code == 0);
  CHECK(pack({guide, "-o", output, "--require", "/tv/programme", "--require", "count(//y:programme) = $n",
              "--ns", "y=urn:x", "--var", "n=1"})
            .exit_code == 0);
  CHECK((read_file(output) == read_file(scratch.path("plain"))));
}

TEST_CASE_FIXTURE(Feed, "a condition that fails is named, and the earlier pack stays") {
  const Outcome outcome = pack({guide, "-o", output, "--require", "/tv", "--require", "count(//channel)"});
  CHECK(outcome.exit_code == 3);
  CHECK(outcome.err == "the input does not meet --require count(//channel)\n");
  CHECK(read_file(output) == "earlier");
  CHECK(pack({guide, "-o", "/dev/stdout", "--require", "/html"}).out.empty());
}

TEST_CASE_FIXTURE(Feed, "every document of a collection must meet a condition") {
  scratch.write("in/b.xml", "<html/>");
  const Outcome outcome = pack({scratch.path("in"), "-o", output, "--require", "/tv"});
  CHECK(outcome.exit_code == 3);
  CHECK(outcome.err == "b.xml does not meet --require /tv\n");
}

TEST_CASE_FIXTURE(Feed, "a condition that is no XPath is refused before the input is read") {
  for (const char* condition : {"", "/tv[", "/a) or (1"}) {
    CHECK(pack({scratch.path("absent"), "-o", output, "--require", condition}).exit_code == 2);
  }
}

}  // namespace
}  // namespace fragcast
