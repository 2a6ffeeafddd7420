#include "tools/cli/options.h"

#include <doctest/doctest.h>

#include <filesystem>
#include <sstream>

#include "common/error.h"
#include "tests/support/scratch.h"
#include "tools/cli/program.h"

namespace fragcast::cli {
namespace {

using Words = std::vector<std::string>;
enum class Format { xml, text };

struct Line {
  Line() {
    options.flag("explain", explain, "");
    options.text("output,o", "FILE", output, "");
    options.group("Query");
    options.texts("expression,e", "XPATH", expressions, "");
    options.size("memory", memory, "");
    options.count("seed,s", seed, "");
    options.real("loss", "P", loss, 0, 1, "");
    options.choice("format", format, {"xml", "text"}, "");
    options.key_file("key", key, "");
    options.key_files("trust", trusted, "");
    options.config_file();
  }

  Words parse(const Words& words) { return options.parse(words); }

  Options options{"usage", "about", "examples"};
  bool explain = false;
  std::string output;
  std::string key;
  Words trusted;
  Words expressions{"preset"};
  std::uint64_t memory = 1024;
  std::uint64_t seed = 1;
  double loss = 0;
  Format format = Format::xml;
};

std::string error(const Words& words) {
  try {
    Line().parse(words);
  } catch (const Error& failure) {
    CHECK(failure.failure() == Failure::usage);
    return failure.what();
  }
  return "accepted";
}

TEST_CASE("options set their variables, wherever they stand among the operands") {
  Line line;
  CHECK(line.parse({"a", "--explain", "b", "-o/tmp/x.xml", "--memory=1.5M", "-e", "1", "-e", "2", "--loss",
                    "0.25", "--format", "text", "", "c"}) == Words{"a", "b", "", "c"});
  CHECK(line.explain);
  CHECK(line.output == "/tmp/x.xml");
  CHECK(line.memory == 1572864);
  CHECK(line.expressions == Words{"1", "2"});
  CHECK(line.loss == 0.25);
  CHECK(line.format == Format::text);
  CHECK(line.seed == 1);
  CHECK(line.options.given("output"));
  CHECK_FALSE(line.options.given("seed"));
}

TEST_CASE("the last of a repeated option wins") {
  Line line;
  line.parse({"--seed", "2", "-s3"});
  CHECK(line.seed == 3);
}

TEST_CASE("XPath that starts with a minus is an operand, or a value") {
  const Words negations{"-1",  "-(2)",      "--1",  "-.5",        "- 1", "-//a",
                        "-$v", "-sum(//a)", "-a/b", "--count(a)", "-"};
  CHECK(Line().parse(negations) == negations);
  Line line;
  CHECK(line.parse({"-e", "-1", "-e", "-price", "--output", "-"}).empty());
  CHECK(line.expressions == Words{"-1", "-price"});
  CHECK(line.output == "-");
}

TEST_CASE("every word after two minus signs is an operand") {
  CHECK(Line().parse({"--", "--help", "-o", "--"}) == Words{"--help", "-o", "--"});
}

TEST_CASE("an error names the option and the value") {
  CHECK(error({"--memory", "lots"}) == "--memory takes a size such as 4096, 20K or 1.5M, not 'lots'");
  CHECK(error({"--seed", "-1"}) == "--seed takes a whole number from 0 up, not '-1'");
  CHECK(error({"--loss", "1.5"}) == "--loss takes a number from 0 to 1, not '1.5'");
  CHECK(error({"--loss", "nan"}) == "--loss takes a number from 0 to 1, not 'nan'");
  CHECK(error({"--format", "csv"}) == "--format takes one of xml, text, not 'csv'");
  CHECK(error({"--output", "--explain"}) == "--output needs a value, but --explain follows it");
  CHECK(error({"--memory"}).find("--memory") != std::string::npos);
  CHECK(error({"--explain=3"}).find("--explain") != std::string::npos);
}

TEST_CASE("an abbreviation is not guessed") {
  CHECK(error({"--memo=1M"}) == "unknown option '--memo'; the nearest is '--memory'");
  CHECK(error({"-x"}) == "unknown option '-x'; see --help");
}

TEST_CASE("a configuration file yields to the command line") {
  const Scratch scratch;
  Line line;
  line.parse(
      {"--seed", "7", "--config",
       scratch.write("c",
                     "# Remark\n\nseed = 5\nmemory=2K\r\nexplain = yes\nexpression = a=1\nexpression = b")});
  CHECK(line.seed == 7);
  CHECK(line.memory == 2048);
  CHECK(line.explain);
  CHECK(line.expressions == Words{"a=1", "b"});
  CHECK(line.options.given("memory"));
}

TEST_CASE("a # in a configured value is kept, and one after a blank starts a comment") {
  const Scratch scratch;
  Line line;
  line.parse({"--config", scratch.write("c",
                                        "\xef\xbb\xbf[heading]\n"
                                        "expression = a#b # remark\n"
                                        "expression = //a[@n='x #1'] # it's so\n"
                                        "expression = \"two #words \"\n"
                                        "expression = bob's # bob's\n"
                                        "expression = \"a\" = \"b\"\n"
                                        "memory = 2K#touching\n"
                                        "output = " +
                                            scratch.write("guide#1.xml", "") +
                                            "\n"
                                            "key = " +
                                            scratch.write("k", "") + "#touching\n")});
  CHECK(line.expressions == Words{"a#b", "//a[@n='x #1']", "two #words ", "bob's", R"("a" = "b")"});
  CHECK(line.memory == 2048);
  CHECK(line.output == scratch.path("guide#1.xml"));
  CHECK(line.key == scratch.path("k"));
}

TEST_CASE("a configured path is looked for in the working directory, and then beside the file") {
  const Scratch work;
  const Scratch settings;
  for (const std::string& file : {work.write("both", ""), settings.write("both", "")}) REQUIRE(!file.empty());
  const std::string beside = settings.write("beside", "");
  const std::filesystem::path original = std::filesystem::current_path();
  std::filesystem::current_path(work.folder());
  Line line;
  line.parse(
      {"--config", settings.write("c", "trust = both\ntrust = beside\ntrust = none\nexpression = beside")});
  std::filesystem::current_path(original);
  CHECK(line.trusted == Words{"both", beside, "none"});
  CHECK(line.expressions == Words{"beside"});
}

TEST_CASE("a key file needs a name") {
  const Scratch scratch;
  CHECK(error({"--key", ""}) == "--key takes the name of a file, not ''");
  CHECK(error({"--trust", "a", "--trust", ""}) == "--trust takes the name of a file, not ''");
  CHECK(error({"--config", scratch.write("c", "key =")}).ends_with("not ''"));
}

TEST_CASE("help fits 80 columns, and breaks only between words") {
  std::string text;
  for (int word = 0; word < 60; ++word) text += "abcdefghijklmnopqrstuvw ";
  std::istringstream page(
      help_page("u", text, help_listing({{"H", {{"--a", text}, {"--" + std::string(40, 'b'), text}}}}), ""));
  int whole_words = 0;
  for (std::string line; std::getline(page, line);) {
    CHECK(line.size() <= 80);
    std::istringstream words(line);
    for (std::string word; words >> word;) whole_words += word == "abcdefghijklmnopqrstuvw" ? 1 : 0;
  }
  CHECK(whole_words == 180);
  const std::string start = "run " + std::string(65, 'x');
  CHECK(help_page("u", "a", "", start + " 'a b c d e' f")
            .ends_with("  " + start + " \\\n      'a b c d e' f\n"));
  CHECK(help_page("u", "a", "", start + " -o values").ends_with("  " + start + " \\\n      -o values\n"));
}

TEST_CASE("an error in a configuration file gives its line") {
  const Scratch scratch;
  const auto error_in = [&](std::string_view content) {
    return error({"--config", scratch.write("c", content)}).substr(scratch.path("c").size());
  };
  CHECK(error_in("\nsede = 1") == ":2: unknown option 'sede'; the nearest is 'seed'");
  CHECK(error_in("explain = maybe") == ":1: --explain takes true or false, not 'maybe'");
  CHECK(error_in("explain") == ":1: expected 'name = value'");
  CHECK(error_in("help = true") == ":1: --help is for the command line only");
  CHECK(error({"--config", scratch.path("none")}).starts_with("cannot read"));
  CHECK(error({"--config", scratch.folder()}).starts_with("cannot read"));
}

TEST_CASE("each way a program ends has its exit code") {
  const auto exit_code = [](auto thrown) {
    return run_program("test", 0, nullptr, [&](Arguments) { throw thrown; });
  };
  CHECK(exit_code(Finished{}) == 0);
  CHECK(exit_code(Error(Failure::memory, "an expected message")) == 5);
  CHECK(exit_code(std::bad_alloc()) == 1);
  CHECK(exit_code(std::logic_error("an expected message")) == 1);
}

}  // namespace
}  // namespace fragcast::cli
