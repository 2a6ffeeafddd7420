#include <doctest/doctest.h>

#include "common/error.h"
#include "fragmenter/xml/reader.h"
#include "tests/support/decoded_pack.h"
#include "tests/support/process.h"
#include "tests/support/scratch.h"

namespace fragcast {
namespace {

using doctest::Contains;

class Workbench {
 public:
  [[nodiscard]] Outcome pack(const std::string& input, const CommandLine& options = {}) const {
    CommandLine command{"fragcast", "pack", input, "-o", output};
    command.insert(command.end(), options.begin(), options.end());
    return run_process(command);
  }
  [[nodiscard]] doctest::String inspect(const CommandLine& options = {}) const {
    CommandLine command{"fragcast", "inspect", output};
    command.insert(command.end(), options.begin(), options.end());
    const Outcome outcome = run_process(command);
    CHECK(outcome.exit_code == 0);
    return outcome.out.c_str();
  }

  Scratch scratch;
  std::string output = scratch.write("out.fcast", "earlier pack");
};

TEST_CASE_FIXTURE(Workbench, "standard input is packed, and inspect counts what is in it") {
  REQUIRE(run_process({"fragcast", "pack", "-", "-o", output, "--strategy", "dtd"}, "<a><b x='1'/><b/></a>")
              .exit_code == 0);
  CHECK(inspect({"--json"}) == Contains("\"fragments\": 3,"));
  CHECK(inspect({"--json"}) == Contains("\"paths\": 2,"));
  CHECK(inspect() == Contains("    b  [kind 2, cut]\n      @x  [kind 2]\n"));
  CHECK(inspect({"--fragments"}) == Contains("<fragment id=\"1.1\" tsid=\"2\"><b x=\"1\"/></fragment>"));
}

TEST_CASE_FIXTURE(Workbench, "the readable form is well-formed, wherever the cuts fall") {
  struct Ignorer final : XmlHandler {
    void open(const Name& /*element*/) override {}
    void close() override {}
    void leaf(NodeType /*type*/, const Name& /*name*/, std::string_view /*value*/) override {}
    void more(std::string_view /*value*/) override {}
  } ignorer;
  const std::string awkward = repeat(40, [](int /*number*/) { return "a-?&lt;]]&gt;"; });
  const std::string input =
      scratch.write("in.xml", "<p:r xmlns:p='urn:p&amp;' xmlns='urn:d' xmlns:q='urn:q' q:a='" + awkward +
                                  "' xml:lang='en'><b xmlns=''>" + awkward + "</b><!--" + awkward +
                                  "--><?pi " + awkward + "?><p:c xmlns:p='urn:other' p:a=''/></p:r>");
  for (const char* limit : {"64", "72", "85", "20K"}) {
    REQUIRE(pack(input, {"--max-fragment", limit}).exit_code == 0);
    CHECK_NOTHROW(read_xml(scratch.write("form.xml", inspect({"--fragments"}).c_str()), {}, ignorer));
  }
}

TEST_CASE_FIXTURE(Workbench, "inspect lists the documents, and the rule behind each merge") {
  scratch.write("in/\"one\".xml", "<x><a><c/></a></x>");
  scratch.write("in/two.xml", "<y><a><c/></a></y>");
  REQUIRE(pack(scratch.path("in")).exit_code == 0);
  CHECK(inspect() == Contains("Documents\n  \"one\".xml\n  two.xml\n"));
  CHECK(inspect() == Contains("= /y/a/c  (parent and child)"));
  CHECK(inspect({"--json"}) == Contains(R"("\"one\".xml")"));
  CHECK(inspect({"--json"}) ==
        Contains(R"({"path": "/y/a/c", "with": "/x/a/c", "rule": "parent and child"})"));
}

TEST_CASE_FIXTURE(Workbench, "inspect refuses a damaged pack") {
  REQUIRE(pack(scratch.write("in.xml", "<a>text</a>")).exit_code == 0);
  std::string bytes = read_file(output);
  bytes[40] ^= 1;
  const Outcome outcome = run_process({"fragcast", "inspect", scratch.write("damaged.fcast", bytes)});
  CHECK(outcome.exit_code == 3);
  CHECK(outcome.out.empty());
}

TEST_CASE_FIXTURE(Workbench, "plan prints the cuts, the costs and the suggestions") {
  scratch.write("in/1.xml", "<r>" + repeat(900, [](int n) {
                              return "<i><colour>" + noise(n, 40) + "</colour></i>";
                            }) + "</r>");
  scratch.write("in/2.xml", "<r><i><color/></i></r>");
  const Outcome outcome = run_process(
      {"fragcast", "plan", scratch.path("in"), "--workload", scratch.write("w.txt", "3\t//color")});
  const doctest::String out = outcome.out.c_str();
  CHECK(out == Contains("size         /r/i\n"));
  CHECK(out == Contains("  //color\n"));
  CHECK(outcome.out.ends_with("\ncolour color\n"));
  const Outcome json =
      run_process({"fragcast", "plan", scratch.path("in"), "--workload", scratch.path("w.txt"), "--json"});
  CHECK(json.out.starts_with("[\n  {\"query\": \"//color\", \"weight\": 3, \"kinds\": 2,"));
}

TEST_CASE_FIXTURE(Workbench, "pack takes lookup paths, an earlier pack and a key, and inspect shows them") {
  const std::string input = scratch.write("in.xml", "<r><i id='1'><n>x</n></i></r>");
  REQUIRE(run_process({"fragcast", "keygen", "--signing", scratch.path("origin")}).exit_code == 0);
  const Outcome first = pack(
      input, {"--lookup", "//n", "--sign", scratch.path("origin.key"), "--earlier", scratch.path("none")});
  CHECK(first.exit_code == 0);
  CHECK(first.err.c_str() == Contains("there is no earlier pack"));
  const std::string text = run_process({"fragcast", "inspect", output}).out;
  CHECK(text.c_str() == Contains("\nsigned  "));
  CHECK(text.c_str() == Contains("1 of 1  option    /r/i/n/text()\n"));
  CHECK(run_process({"fragcast", "inspect", output, "--json"}).out.c_str() ==
        Contains(R"x({"path": "/r/i/n/text()", "summary": true, "index": true, "why": "option")x"));
  CHECK(pack(input, {"--earlier", output}).exit_code == 0);
  CHECK(pack(input, {"--earlier", input}).exit_code == 3);
  CHECK(pack(input, {"--lookup", "//n["}).exit_code == 2);
  CHECK(pack(input, {"--sign", scratch.path("origin.pub")}).exit_code == 2);
}

TEST_CASE_FIXTURE(Workbench, "a failure has its exit code, and leaves the earlier output whole") {
  const std::string good = scratch.write("good.xml", "<a>" + noise(1, 100'000) + "</a>");
  CHECK(pack(scratch.write("bad.xml", "<a>")).exit_code == 3);
  CHECK(pack(scratch.path("absent.xml")).exit_code == 3);
  CHECK(pack(good, {"--workload", scratch.write("w.txt", "//a[")}).exit_code == 3);
  CHECK(pack(good, {"--max-fragment", "63"}).exit_code == 2);
  CHECK(pack(good, {"--frame-size", "2M"}).exit_code == 2);
  CHECK(pack(good, {"--strategy", "best"}).exit_code == 2);
  CHECK(pack(output).exit_code == 2);
  // A limit on the size of files stands for a full disk: first under the pack, then under the spool.
  for (const std::string& input : {good, scratch.write("large.xml", "<a>" + noise(1, 900'000) + "</a>")}) {
    const Outcome full =
        run_process({"/bin/sh", "-c", "ulimit -f 16; exec \"$@\"", "sh",
                     std::string(FRAGCAST_BIN) + "/fragcast", "pack", input, "-o", output, "--skip-bad"});
    CHECK(full.exit_code == 1);
    CHECK(doctest::String(full.err.c_str()) == Contains("cannot write"));
  }
  CHECK(read_file(output) == "earlier pack");
}

}  // namespace
}  // namespace fragcast
