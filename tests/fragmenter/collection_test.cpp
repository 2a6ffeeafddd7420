#include <doctest/doctest.h>

#include "common/error.h"
#include "fragmenter/packer.h"
#include "tests/support/decoded_pack.h"
#include "tests/support/scratch.h"

namespace fragcast {
namespace {

std::string names_in(const std::vector<std::string>& inputs) {
  std::string names;
  for (const DocumentFile& document : list_documents(inputs)) names += document.name + ' ';
  return names;
}

struct Collection {
  explicit Collection(const std::vector<std::string>& documents, std::string_view synonyms = {}) {
    for (const std::string& xml : documents) scratch.write(std::to_string(++count) + ".xml", xml);
    if (!synonyms.empty()) options.synonyms_file = scratch.write("synonyms.txt", synonyms);
  }

  /// The rule that makes the second path one with the first.
  [[nodiscard]] std::string rule(std::string_view first, std::string_view second) const {
    const DecodedPack packed = DecodedPack::of_files({scratch.folder()}, options);
    const std::vector<Match> matches = matches_of(packed.pack);
    if (matches[packed.tsid(second)].with != packed.tsid(first)) return "apart";
    CHECK(packed.kind(first) == packed.kind(second));
    return std::string(describe(matches[packed.tsid(second)].rule));
  }

  [[nodiscard]] std::vector<std::string> suggestions() const {
    return plan_documents({scratch.folder()}, options).suggestions;
  }

  Scratch scratch;
  PackOptions options;
  int count = 0;
};

TEST_CASE("a folder's other files get one warning, and hidden ones none") {
  const Scratch scratch;
  for (const char* name : {"in/a.xml", "in/a.xml.bz2", "in/.hidden", "in/b.cap", "in/c/d.zip"})
    scratch.write(name, "");
  std::vector<std::string> warnings;
  const auto warn = [&](const std::string& warning) { warnings.push_back(warning); };
  CHECK(list_documents({scratch.path("in")}, warn).size() == 2);
  REQUIRE(warnings.size() == 1);
  CHECK(warnings[0].c_str() == doctest::Contains("passed over b.cap, c/d.zip;"));
}

TEST_CASE("a folder yields its XML files at any depth, in the byte order of their names") {
  const Scratch scratch;
  for (const char* name : {"in/b.xml", "in/B.XML", "in/a/z.xml.gz", "in/a.xml.zst", "in/é.xml",
                           "in/notes.txt", "in/.hidden.xml", "in/.git/x.xml", "in/\xff\n.xml", "feed"}) {
    scratch.write(name, "<a/>");
  }
  CHECK(names_in({scratch.path("in/"), scratch.path("feed")}) ==
        "%FF%0A.xml B.XML a.xml.zst a/z.xml.gz b.xml feed é.xml ");
  CHECK(is_collection({scratch.path("in")}));
  CHECK(is_collection({"a.xml", "b.xml"}));
  CHECK_FALSE(is_collection({scratch.path("feed")}));
}

TEST_CASE("two documents of one name, and a folder with none, are refused") {
  const Scratch scratch;
  CHECK_THROWS_WITH_AS(names_in({scratch.write("x/a.xml", ""), scratch.write("y/a.xml", "")}),
                       doctest::Contains("both be named a.xml"), Error);
  scratch.write("z/notes.txt", "");
  CHECK_THROWS_WITH_AS(names_in({scratch.path("z")}), doctest::Contains("no *.xml"), Error);
}

TEST_CASE("documents of one schema share paths and frames, and keep their order and counts") {
  const Collection collection({"<a><b>1</b><d/></a>", "<a><d/><d/><e/></a>"});
  const DecodedPack packed = DecodedPack::of_files({collection.scratch.folder()});
  CHECK(packed.pack.head().is_collection);
  CHECK(packed.pack.head().documents == 2);
  CHECK(packed.kinds[0].at(1).value == "2.xml");
  CHECK(packed.manifest.kinds[packed.info("/a/d").kind].frames == 1);
  std::string places;
  for (const DecodedRecord& record : packed.kinds[packed.info("/a/d").kind]) {
    if (record.tsid != packed.tsid("/a/d")) continue;
    places += std::to_string(record.label.view()[0] - kChildBase) + ':' + to_string(record.label) + ' ';
  }
  CHECK(places == "1:1.2 2:1.1 2:1.2 ");
}

TEST_CASE("one bad file fails the pack by name") {
  const Collection collection({"<a/>", "<a>"});
  CHECK_THROWS_WITH_AS(DecodedPack::of_files({collection.scratch.folder()}), doctest::Contains("2.xml:1:"),
                       Error);
}

TEST_CASE("a skipped file leaves no trace, however far it was read") {
  const std::string bulk =
      repeat(3000, [](int n) { return "<b>" + noise(n, 100) + "</b><new" + std::to_string(n) + "/>"; });
  const Scratch clean;
  const Scratch mixed;
  for (const Scratch* scratch : {&clean, &mixed}) {
    scratch->write("1.xml", "<a><b>one</b></a>");
    scratch->write("3.xml", "<a>text<b>three</b><new7/></a>");
  }
  mixed.write("0.xml", "");
  mixed.write("2.xml", "<!DOCTYPE a [<!ELEMENT a (b*)>]><a>words" + bulk + "<b>cut short");
  for (const Strategy strategy : {Strategy::sq, Strategy::dtd}) {
    int warnings = 0;
    PackOptions options{.strategy = strategy, .skip_bad = true};
    options.read.warn = [&](const std::string& message) {
      warnings += message.starts_with("skipped") ? 1 : 0;
    };
    CHECK(DecodedPack::of_files({mixed.folder()}, options).bytes ==
          DecodedPack::of_files({clean.folder()}, options).bytes);
    CHECK(warnings == 2);
  }
  CHECK_THROWS_AS(DecodedPack::of_files({mixed.path("2.xml")}, {.skip_bad = true}), Error);
}

TEST_CASE("rule 1: a shared parent and child") {
  const Collection collection({"<x><a><b/><c/></a></x>", "<y><a><c/><d/></a></y>"});
  CHECK(collection.rule("/x/a/c", "/y/a/c") == "parent and child");
  CHECK(collection.rule("/x/a", "/y/a") == "parent and child");
  CHECK(collection.rule("/x/a/b", "/y/a/d") == "apart");
}

TEST_CASE("rule 2: a shared longer path") {
  const Collection collection({"<a><c><f/></c></a>", "<y><a><c><f/></c></a></y>"});
  CHECK(collection.rule("/a/c/f", "/y/a/c/f") == "longer path");
  CHECK(collection.rule("/a", "/y/a") == "longer path");
}

TEST_CASE("rule 3: a shared ancestor and descendant") {
  const Collection collection({"<a><b><f/></b></a>", "<a><c><d><f/></d></c></a>"});
  CHECK(collection.rule("/a/b/f", "/a/c/d/f") == "ancestor and descendant");
}

TEST_CASE("rule 4: the same siblings under different parents, which stay apart") {
  const Collection collection({"<a><c/><d/><e/></a>", "<b><e/><c/><d/></b>"});
  CHECK(collection.rule("/a/d", "/b/d") == "same siblings");
  CHECK(collection.rule("/a", "/b") == "apart");
}

TEST_CASE("rule 5: values under like-named elements and attributes") {
  const Collection collection(
      {"<a id='1'><price>1</price><empty/></a>", "<b id='2'><x><price>2</price></x><empty/></b>"});
  CHECK(collection.rule("/a/price", "/b/x/price") == "like-named values");
  CHECK(collection.rule("/a/price/text()", "/b/x/price/text()") != "apart");
  CHECK(collection.rule("/a/@id", "/b/@id") == "like-named values");
  CHECK(collection.rule("/a/empty", "/b/empty") == "apart");
}

TEST_CASE("like-named paths of one document are not matched") {
  const Collection collection({"<a><t>1</t><c><t>2</t></c></a>", "<a><t>3</t></a>"});
  CHECK(collection.rule("/a/t", "/a/c/t") == "apart");
}

TEST_CASE("matched paths share a kind that is still selective") {
  const auto list = [](const std::string& root, const std::string& record) {
    return '<' + root + '>' +
           repeat(900,
                  [&](int n) {
                    return '<' + record + "><price>" + noise(n, 9) + "</price><" + record + "-text>" +
                           noise(-n, 300) + "</" + record + "-text></" + record + '>';
                  }) +
           "</" + root + '>';
  };
  const Collection collection({list("shop", "item"), list("store", "ware")});
  const DecodedPack packed = DecodedPack::of_files({collection.scratch.folder()});
  CHECK(packed.kind("/shop/item/price") == packed.kind("/store/ware/price"));
  CHECK(packed.kind("/shop/item/price") != packed.kind("/shop/item/item-text"));
}

TEST_CASE("synonyms match like equal names, and each path keeps its own") {
  const std::vector<std::string> documents{"<book><author>A</author></book>",
                                           "<book><writer>B</writer></book>"};
  CHECK(Collection(documents).rule("/book/author", "/book/writer") == "apart");
  const Collection collection(documents, "author writer by");
  CHECK(collection.rule("/book/author", "/book/writer") == "parent and child");
  const DecodedPack packed = DecodedPack::of_files({collection.scratch.folder()}, collection.options);
  CHECK(packed.manifest.structure[packed.tsid("/book/writer")].name.synonyms == "author by");
}

TEST_CASE("names are suggested as synonyms for their spelling or their children") {
  const std::vector<std::string> documents{
      "<b><colour/><colour/><description/><first_name/><line1/><maker><x/><y/></maker><tax/><taxi/></b>",
      "<b><color/><desc/><FirstName/><line2/><vendor><x/><y/></vendor><price/></b>"};
  CHECK(Collection(documents).suggestions() ==
        std::vector<std::string>{"colour color", "desc description", "first_name FirstName", "maker vendor"});
  CHECK(Collection(documents, "colour color\nmaker firm\nfirst_name FirstName\ndesc description")
            .suggestions() == std::vector<std::string>{"maker firm vendor"});
}

}  // namespace
}  // namespace fragcast
