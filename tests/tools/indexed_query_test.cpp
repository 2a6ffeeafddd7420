#include <doctest/doctest.h>

#include "common/format/pack.h"
#include "fragmenter/index/index.h"
#include "tests/support/process.h"
#include "tests/support/scratch.h"

namespace fragcast {
namespace {

using doctest::Contains;

struct IndexedFolder {
  IndexedFolder() {
    scratch.write("in/a.xml", "<r><b><c>1</c><d>x</d></b></r>");
    scratch.write("in/q\".xml", "<r><b><c>2</c><d>y</d></b></r>");
    REQUIRE(run_process({"fragcast", "pack", scratch.path("in"), "-o", pack, "--index"}).exit_code == 0);
  }

  [[nodiscard]] Outcome query(CommandLine words) const {
    words.insert(words.begin(), {"fragcast", "query", pack});
    return run_process(words);
  }

  Scratch scratch;
  std::string pack = scratch.path("indexed.fcast");
};

TEST_CASE_FIXTURE(IndexedFolder, "query prints what simulate prints, and says how") {
  const std::string wanted = run_process({"fragcast", "simulate", pack, "//b[c>1]", "--format", "jsonl"}).out;
  CHECK(wanted.c_str() == Contains("2y"));
  for (const std::string method : {"twig", "multilevel", "tag", "engine"}) {
    const Outcome outcome = query(
        {"//b[c>1]", "--format", "jsonl", "--method", method, "--explain", "--stats", scratch.path("s")});
    CHECK(outcome.out == wanted);
    CHECK(outcome.err.find("method: " + method) != std::string::npos);
    CHECK(read_file(scratch.path("s")).find(R"("method":")" + method) != std::string::npos);
    CHECK(read_file(scratch.path("s")).c_str() == Contains(R"("results":1,)"));
  }
  CHECK(query({"-e", "//c", "-e", "count(//d)", "--method", "tag", "--format", "text"}).out ==
        "1\t1\n1\t2\n2\t1\n2\t1\n");
}

TEST_CASE_FIXTURE(IndexedFolder, "tuples name their document") {
  CHECK(query({"//b[c=1]/d", "--tuples"}).out == "a.xml\t1.1.1\t1.1.2\n");
  CHECK(query({"//b[c]/d", "--tuples", "--format", "jsonl", "--document", "q*"}).out ==
        R"({"document":"q\".xml","tuple":["1.1.1","1.1.2"]})"
        "\n");
  CHECK(query({"//b", "--tuples", "--method", "tag"}).exit_code == 2);
}

TEST_CASE_FIXTURE(IndexedFolder, "an index leaves the broadcast as it is") {
  const std::string plain_path = scratch.path("plain.fcast");
  REQUIRE(run_process({"fragcast", "pack", scratch.path("in"), "-o", plain_path}).exit_code == 0);
  const Pack plain = Pack::open(plain_path);
  const Pack indexed = Pack::open(pack);
  REQUIRE(plain.frame_count() == indexed.frame_count());
  for (std::size_t number = 0; number < plain.frame_count(); ++number) {
    CHECK((plain.message(number) == indexed.message(number)));
  }
  CHECK(run_process({"fragcast", "query", plain_path, "//b", "--method", "twig"}).exit_code == 2);
}

TEST_CASE_FIXTURE(IndexedFolder, "a damaged list is found before any result") {
  std::string bytes = read_file(pack);
  bytes[bytes.find(Pack::open(pack).section(indexes::kListsSection)->read_all())] ^= 1;
  scratch.write("indexed.fcast", bytes);
  const Outcome outcome = query({"//c", "--method", "twig"});
  CHECK(outcome.exit_code == 3);
  CHECK(outcome.out.empty());
  CHECK(outcome.err.c_str() == Contains("index.lists fails its checksum"));
}

TEST_CASE_FIXTURE(IndexedFolder, "options of the index that make no sense are refused") {
  for (CommandLine words : {CommandLine{"--levels", "3"},
                            {"--index", "--levels", "0"},
                            {"--index", "--levels", "17"},
                            {"--index", "--min-support", "0.1"}}) {
    words.insert(words.begin(), {"fragcast", "pack", scratch.path("in"), "-o", pack});
    CHECK(run_process(words).exit_code == 2);
  }
}

}  // namespace
}  // namespace fragcast
