#include <doctest/doctest.h>
#include <libxml/xmlversion.h>

#include <algorithm>
#include <array>
#include <thread>
#include <vector>

#include "tests/fragmenter/xml_transcript.h"

namespace fragcast {
namespace {

using namespace std::string_literals;

TEST_CASE("nodes come in document order, with those around the root") {
  CHECK(nodes_of("<!--a--><?p x?>\n<r b='1'> <c/>t<!--d-->u<?q?></r>\n<!--e--><?s y?>") ==
        "!a ?p=x (r @b=1 ' ' (c) 't' !d 'u' ?q=) !e ?s=y");
}

TEST_CASE("text, CDATA and references merge into one node, which is never empty") {
  CHECK(nodes_of("<r>a<![CDATA[<b>]]>&amp;&#xe9;<![CDATA[]]>c</r>") == "(r 'a<b>&éc')");
  CHECK(nodes_of("<r><![CDATA[]]></r>") == "(r)");
}

TEST_CASE("line ends become line feeds wherever a block ends") {
  CHECK(nodes_of("<r>a\r\nb\rc&#13;<!--\r\n--><![CDATA[\r\n]]></r>") == "(r 'a\nb\nc\r' !\n '\n')");
  CHECK((nodes_of("<r>" + repeated("é\r\nab\r\n\r", 20'000) + "</r>") ==
         "(r '" + repeated("é\nab\n\n", 20'000) + "')"));
}

TEST_CASE("attribute values are normalised") {
  CHECK(nodes_of("<r a=' x\r\n\ty ' b='&#10;&amp;&#38;&lt;' c=''/>") == "(r @a= x  y  @b=\n&&< @c=)");
}

TEST_CASE("names carry their namespaces, and declarations precede attributes") {
  CHECK(nodes_of("<r a='1' p:a='2' xmlns='u' xmlns:p='v?a&amp;b é'><p:c xml:id='k'/><d xmlns=''/></r>") ==
        "(r{u} xmlns:=u xmlns:p=v?a&b é @a=1 @p:a{v?a&b é}=2 (p:c{v?a&b é} "
        "#xml:id{http://www.w3.org/XML/1998/namespace}=k) (d xmlns:=))");
  CHECK(nodes_of("<뉴스 имя='1'><天気/></뉴스>") == "(뉴스 @имя=1 (天気))");
}

TEST_CASE("a hundred thousand names stay distinct, and far more are refused") {
  std::string document = "<r>";
  std::string expected = "(r";
  for (int number = 0; number < 100'000; ++number) {
    document += "<n" + std::to_string(number) + "/>";
    expected += " (n" + std::to_string(number) + ")";
  }
  CHECK((nodes_of(document + "</r>") == expected + ")"));
  for (int number = 0; number < 160'000; ++number) document += "<m" + std::to_string(number) + "/>";
  CHECK_MENTIONS(refusal_of(document + "</r>"), "distinct names pass the limit of 250000");
}

TEST_CASE("values beyond libxml2's usual limit of 10 MB are whole") {
  const std::string large = repeated("0123456789", 1'100'000);
  CHECK((nodes_of("<r a='" + large + "'><![CDATA[" + large + "]]></r>") ==
         "(r @a=" + large + " '" + large + "')"));
}

TEST_CASE("long text arrives in small pieces of whole characters") {
  struct Pieces : Transcript {
    void more(std::string_view value) override {
      longest = std::max(longest, value.size());
      whole = whole && (value.front() & 0xc0) != 0x80;
      Transcript::more(value);
    }
    std::size_t longest = 0;
    bool whole = true;
  } pieces;
  const std::string text = repeated("x", 500'000) + repeated("é뉴😀", 100'000);
  const Scratch scratch;
  read_xml(scratch.write("in", "<r>" + text + "</r>"), {}, pieces);
  CHECK((pieces.text() == "(r '" + text + "')"));
  CHECK(pieces.whole);
  CHECK(pieces.longest < 65'536);
}

TEST_CASE("depth is read up to the limit and refused beyond it") {
  const auto nested = [](std::size_t depth) { return repeated("<a>", depth) + repeated("</a>", depth); };
  const std::string refusal = refusal_of(nested(200'000));
  const std::size_t limit = readable_depth();
  CHECK((limit == kMaxDepth || LIBXML_VERSION >= 21100));
  const std::string cause = "depth limit of " + std::to_string(limit);
  CHECK_MENTIONS(refusal, cause.c_str());
  CHECK((nodes_of(nested(limit)) == "(a" + repeated(" (a", limit - 1) + repeated(")", limit)));
  CHECK_MENTIONS(refusal_of(nested(limit + (limit == kMaxDepth ? 1 : 2))), cause.c_str());
}

TEST_CASE("malformed XML is refused with its place and cause") {
  CHECK_MENTIONS(refusal_of(""), "/in:1:1: the document is empty");
  CHECK_MENTIONS(refusal_of("<?xml version='1.0'?>\n"), "/in:2:1: the document is empty");
  CHECK_MENTIONS(refusal_of(R"({"a": 1})"), "/in:1:1: this is not XML");
  CHECK_MENTIONS(refusal_of("<a/>\n<b/>"), "/in:2:1: a second root");
  CHECK_MENTIONS(refusal_of("<a/>x"), "/in:1:5: there is more after");
  CHECK_MENTIONS(refusal_of("<!DOCTYPE a><!DOCTYPE a><a/>"), "second or misplaced DOCTYPE");
  CHECK_MENTIONS(refusal_of("<a/>\n<?xml version='1.0'?><a/>"), "only at the start");
  CHECK_MENTIONS(refusal_of("<?xml version=1.0?><a/>"), "declaration is malformed");
  CHECK_MENTIONS(refusal_of("<a>\nx\x1a</a>"), "/in:2:2: XML does not allow the control character U+001A");
  CHECK_MENTIONS(refusal_of("<a/>\0<b/>"s), "U+0000");
  CHECK_MENTIONS(refusal_of("<a>AT&T x</a>"), "write & as &amp;");
  CHECK_MENTIONS(refusal_of("<a>x & y</a>"), "malformed XML: no name; in text, write & as &amp;");
  CHECK_MENTIONS(refusal_of("<a></b>"), "mismatch");
  CHECK_MENTIONS(refusal_of("<p:a/>"), "prefix p is not declared");
  CHECK_MENTIONS(refusal_of("<a p:b='1'/>"), "prefix p is not declared");
}

TEST_CASE("a document cut at any byte is refused as cut short") {
  const std::string whole = "<r a='é&amp;'>é<![CDATA[c]]><!--d--><?p q?>&lt;<b/></r>";
  for (std::size_t size = 1; size < whole.size(); ++size) {
    CAPTURE(size);
    CHECK_MENTIONS(refusal_of(whole.substr(0, size)), "cut short");
  }
}

TEST_CASE("a missing file and a folder are bad input") {
  const Scratch scratch;
  for (const std::string& path : {scratch.path("absent"), scratch.folder()}) {
    Transcript transcript;
    try {
      read_xml(path, {}, transcript);
      FAIL("accepted");
    } catch (const Error& error) {
      CHECK(error.failure() == Failure::input);
      CHECK(std::string(error.what()).starts_with(path + ":1:1: cannot"));
    }
  }
}

TEST_CASE("a handler's exception ends the reading, also inside an entity") {
  struct Thrower : Transcript {
    void close() override { raise(); }
    std::function<void()> raise;
  } thrower;
  const Scratch scratch;
  const std::string path = scratch.write("in", "<!DOCTYPE r [<!ENTITY e '<a/><b/>'>]><r>\n&e;<c/></r>");

  SUBCASE("bad input gains its place") {
    thrower.raise = [] { throw Error(Failure::input, "too many"); };
    CHECK_THROWS_WITH_AS(read_xml(path, {}, thrower), (path + ":2:4: too many").c_str(), Error);
  }
  SUBCASE("another failure is unchanged") {
    thrower.raise = [] { throw Error(Failure::system, "disk full"); };
    CHECK_THROWS_WITH_AS(read_xml(path, {}, thrower), "disk full", Error);
  }
  SUBCASE("another type is unchanged") {
    thrower.raise = [] { throw std::out_of_range("far"); };
    CHECK_THROWS_AS(read_xml(path, {}, thrower), std::out_of_range);
  }
  CHECK(thrower.text() == "(r '\n' (a");
}

TEST_CASE("threads read side by side") {
  std::array<std::string, 4> results;
  std::vector<std::thread> threads;
  threads.reserve(results.size());
  for (std::string& result : results) {
    threads.emplace_back([&result] {
      refusal_of("<r>");
      result = nodes_of("<!DOCTYPE r [<!ENTITY e 'x'>]><r>&e;</r>");
    });
  }
  for (std::thread& thread : threads) thread.join();
  for (const std::string& result : results) CHECK(result == "(r 'x')");
}

}  // namespace
}  // namespace fragcast
