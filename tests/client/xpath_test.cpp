// XPath by hand: what the property test cannot ask libxml2, and what the client says about a query.

#include <doctest/doctest.h>

#include "tests/support/broadcast.h"

namespace fragcast {
namespace {

using doctest::Contains;

TEST_CASE("a predicate that arrives last releases the results that waited for it") {
  const Broadcast shop{
      "<shop><item><name>tea</name><price>4</price></item><item><name>rum</name><price>20</price></item></"
      "shop>",
      cut_at({"/shop/item/name", "/shop/item/price"})};
  for (const Order order : {Order::preorder, Order::bottom_up, Order::reverse, Order::random}) {
    CHECK(shop.answer("/shop/item[price<10]/name", order) == "<name>tea</name>\n");
  }
}

TEST_CASE("an exponent does not make a number, and is never printed") {
  const Broadcast numbers{"<r><n>1e3</n><n>1000</n></r>"};
  CHECK(numbers.text("count(//n[.=1000])") == "1");
  CHECK(numbers.text("number(//n)") == "NaN");
  CHECK(numbers.text("1000000 * 1000000 * 1000000 * 1000") == "1000000000000000000000");
  CHECK(numbers.text("1 div 10000000") == "0.0000001");
  CHECK(numbers.text("concat(0.1 + 0.2, ' ', 1 div 3)") == "0.30000000000000004 0.3333333333333333");
  CHECK(numbers.text("concat(-0, ' ', 1 div 0, ' ', 1 div round(-0.2))") == "0 Infinity -Infinity");
}

TEST_CASE("CDATA and entities are part of the text beside them") {
  const Broadcast text{"<!DOCTYPE r [<!ENTITY e 'é'>]><r>a<![CDATA[<b>]]>&e;c</r>"};
  CHECK(text.text("count(/r/text())") == "1");
  CHECK(text.text("string-length(/r/text())") == "6");
}

TEST_CASE("the axes of an attribute start at its place in the start tag") {
  const Broadcast tree{"<r><p/><a x='1' y='2'><b/></a><c/></r>"};
  CHECK(tree.answer("//@x/following::*") == "<b/>\n<c/>\n");
  CHECK(tree.answer("//@y/preceding::node()") == "<p/>\n");
  CHECK(tree.text("count(//@x/following-sibling::node() | //@y/preceding-sibling::node())") == "0");
  CHECK(tree.text("count(//@x/ancestor-or-self::node())") == "4");
  CHECK(tree.answer("//@x/descendant-or-self::node()") == "x=\"1\"\n");
  CHECK(tree.text("count(//@x/self::*)") == "0");
}

TEST_CASE("an element has a namespace node for each prefix in scope") {
  const Broadcast tree{"<r xmlns='urn:d' xmlns:p='urn:p'><a xmlns:p='urn:q'><b xmlns=''/></a></r>"};
  CHECK(tree.text("count(//namespace::*)") == "8");
  CHECK(tree.text("//namespace::p") == "urn:p\nurn:q\nurn:q");
  CHECK(tree.answer("//b/namespace::*[name()!='xml']") == "xmlns:p=\"urn:q\"\n");
  CHECK(tree.text("name(//namespace::*[.='urn:q']/..)") == "a");
  CHECK(tree.text("count(/*/namespace::p/following::*)") == "2");
  CHECK(tree.text("count(//@*)") == "0");
}

TEST_CASE("id() follows the DTD's ID attributes and xml:id") {
  const Broadcast tree{
      "<!DOCTYPE r [<!ATTLIST a key ID #IMPLIED>]><r><a key='k'>1</a><b id='n'>2</b><c xml:id='x'>3</c><d "
      "to='x k'/></r>"};
  CHECK(tree.text("id(//@to)") == "1\n3");
  CHECK(tree.text("count(id('n'))") == "0");
}

TEST_CASE("variables are strings") {
  Client client{.format = Format::text};
  client.syntax.variables = {{"least", "2"}, {"name", "it's \"b\""}};
  const Broadcast tree{"<r><a n='1'>x</a><a n='3'>it's \"b\"</a></r>"};
  CHECK(tree.ask("//a[@n > $least and . = $name]/@n", client).output == "3\n");
}

TEST_CASE("a name that matches nothing gets a hint") {
  const Broadcast tree{"<r><title lang='en'/><entry xmlns='urn:feed'/></r>"};
  CHECK(tree.ask("//titel").hints == "nothing is named 'titel'; the nearest name is 'title'\n");
  CHECK(tree.ask("//title/lang").hints == "nothing is named 'lang'; the nearest name is '@lang'\n");
  CHECK(tree.ask("//entry").hints.c_str() == Contains("--ns n=urn:feed and write 'n:entry'"));
  CHECK(tree.ask("//title/@lang").hints == "");
}

TEST_CASE("the explanation says what a query reads, holds and receives") {
  const Broadcast tree{"<r><a><b>1</b><b>2</b></a><a><b>3</b></a></r>", cut_at({"/r/a/b"})};
  const std::string twig = tree.ask("/r/a[b=1]").explanation;
  CHECK(twig.c_str() == Contains("It reads 3 of the document's 5 paths"));
  CHECK(twig.c_str() == Contains("runs under any cap"));
  CHECK(twig.c_str() == Contains("% of the broadcast"));
  CHECK(tree.ask("//b[last()]").explanation.c_str() == Contains("runs under any cap"));
  CHECK(tree.ask("//b/preceding::b").explanation.c_str() == Contains("is enough for that"));
}

TEST_CASE("a result declares the namespaces that it needs, and keeps its own") {
  const Broadcast tree{
      "<r xmlns='urn:d' xmlns:p='urn:p' xmlns:unused='urn:u'><a p:x='1' xmlns:q='urn:q'><p:b/><c "
      "xmlns=''/></a></r>"};
  CHECK(tree.answer("/*/*") ==
        "<a xmlns:q=\"urn:q\" xmlns=\"urn:d\" xmlns:p=\"urn:p\" p:x=\"1\"><p:b/><c xmlns=\"\"/></a>\n");
}

TEST_CASE("text stays text in every format") {
  const Broadcast tree{
      "<r><a x='&quot;&#9;&#10;&lt;'>&lt;b&gt;&amp;\"\\&#13;\tand sixteen more bytes]]&gt;</a><!--c--><?go "
      "on?></r>"};
  CHECK(tree.answer("/r/node()") ==
        "<a x=\"&quot;&#9;&#10;&lt;\">&lt;b&gt;&amp;\"\\&#13;\tand sixteen more "
        "bytes]]&gt;</a>\n<!--c-->\n<?go on?>\n");
  CHECK(tree.ask("//a", {.format = Format::jsonl}).output ==
        R"({"label":"1.1","type":"element","value":"<b>&\"\\\r\tand sixteen more bytes]]>"})"
        "\n");
  CHECK(tree.ask("count(//a)", {.format = Format::jsonl}).output ==
        "{\"type\":\"number\",\"value\":\"1\"}\n");
}

TEST_CASE("several queries mark their results") {
  const Pack pack = pack_text("<r><a>1</a></r>");
  CHECK(ask(pack, {"//a", "2 * //a"}).output == "1\t<a>1</a>\n2\t2\n");
}

}  // namespace
}  // namespace fragcast
