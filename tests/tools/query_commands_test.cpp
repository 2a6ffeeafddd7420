// simulate and unpack, as a user runs them.

#include <doctest/doctest.h>
#include <unistd.h>

#include "common/error.h"
#include "tests/support/process.h"
#include "tests/support/scratch.h"
#include "tools/lab/output_folder.h"

namespace fragcast {
namespace {

using doctest::Contains;

/// Two documents in one pack.
class Shops {
 public:
  Shops() {
    scratch.write("in/north/a[1].xml", "<!--a--><shop><p>1</p><p>2</p></shop>");
    scratch.write("in/south.xml", "<shop xmlns:x='urn:x'><x:p>5</x:p><p>4</p></shop>");
    REQUIRE(run_process({"fragcast", "pack", scratch.path("in"), "-o", pack}).exit_code == 0);
  }

  [[nodiscard]] Outcome run(const char* command, const CommandLine& arguments) const {
    CommandLine line{"fragcast", command, pack};
    line.insert(line.end(), arguments.begin(), arguments.end());
    return run_process(line);
  }

  Scratch scratch;
  std::string pack = scratch.path("shops.fcast");
};

TEST_CASE_FIXTURE(Shops, "a query runs on each document by itself") {
  CHECK(run("simulate", {"sum(//p)", "--format", "jsonl"}).out ==
        "{\"document\":\"north/a[1].xml\",\"type\":\"number\",\"value\":\"3\"}\n"
        "{\"document\":\"south.xml\",\"type\":\"number\",\"value\":\"4\"}\n");
  CHECK(run("simulate", {"(//p)[1]"}).out == "<p>1</p>\n<p>4</p>\n");
  CHECK(run("simulate", {"//p", "--document", "s*", "--format", "text"}).out == "4\n");
  CHECK(run("simulate", {"count(//p)", "--document", "north/*"}).out == "2\n");
}

TEST_CASE_FIXTURE(Shops, "queries take bindings, and may come from a file") {
  const std::string file = scratch.write("queries.txt", "# two\r\n3\t//n:p\r\n\r\n//p[.=$v]\r\n");
  const Outcome outcome = run("simulate", {"--queries", file, "--ns", "n=urn:x", "--var", "v=4", "--format",
                                           "text", "--stats", scratch.path("stats")});
  CHECK(outcome.out == "1\t5\n2\t4\n");
  CHECK(read_file(scratch.path("stats")).c_str() == Contains("\"results\":2,"));
}

TEST_CASE_FIXTURE(Shops, "each kind of failure has its exit code") {
  const Outcome bad_query = run("simulate", {"//p[1"});
  CHECK(bad_query.exit_code == 2);
  CHECK(bad_query.err.c_str() == Contains("     ^"));
  CHECK(run("simulate", {"//p", "--ns", "x"}).exit_code == 2);
  CHECK(run("simulate", {"//p", "--stats", scratch.path("no/such/folder")}).exit_code == 1);
  CHECK(run("simulate", {"//p", "--loss", "1"}).exit_code == 4);
  for (const char* cap : {"1", "20K", "60K"}) {
    const Outcome small = run("simulate", {"//p", "--memory", cap});
    CHECK(small.exit_code == 5);
    CHECK(small.err.c_str() == Contains("would do"));
  }
  std::string bytes = read_file(pack);
  bytes[40] ^= 1;
  scratch.write("shops.fcast", bytes);
  CHECK(run("simulate", {"/"}).exit_code == 3);
  CHECK(run("unpack", {"--document", "south.xml"}).exit_code == 3);
}

TEST_CASE_FIXTURE(Shops, "unpack gives one document, or all into a folder") {
  const std::string north =
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<!--a-->\n<shop><p>1</p><p>2</p></shop>\n";
  CHECK(run("unpack", {"--document", "north/a[1].xml"}).out == north);
  CHECK(run("unpack", {}).err.c_str() == Contains("--document NAME"));
  CHECK(run("unpack", {"--document", "east.xml"}).exit_code == 2);
  CHECK(run("unpack", {"-o", scratch.path("out")}).exit_code == 0);
  CHECK(read_file(scratch.path("out/north/a[1].xml")) == north);
  CHECK(read_file(scratch.path("out/south.xml")).c_str() == Contains("<shop xmlns:x=\"urn:x\">"));
}

TEST_CASE("unpack never writes outside its folder") {
  const Scratch scratch;
  const std::string outside = scratch.write("outside/kept.xml", "kept");
  const std::string folder = scratch.path("out");
  for (const char* name : {"../outside/kept.xml", "/kept.xml", "a/../../kept.xml", ""}) {
    CHECK_THROWS_AS(create_below(folder, name), Error);
  }
  REQUIRE(symlink(scratch.path("outside").c_str(), scratch.path("out/link").c_str()) == 0);
  REQUIRE(symlink(outside.c_str(), scratch.path("out/file.xml").c_str()) == 0);
  CHECK_THROWS_AS(create_below(folder, "link/kept.xml"), Error);
  create_below(folder, "file.xml").write("new");
  CHECK(read_file(outside) == "kept");
}

}  // namespace
}  // namespace fragcast
