// What is printed beyond plain results: rows, the prefixes of types, and hints about values.

#include <doctest/doctest.h>

#include "tests/support/broadcast.h"

namespace fragcast {
namespace {

using doctest::Contains;

std::string rows(std::string_view xml, const std::string& query, std::vector<xpath::Field> fields,
                 Format format) {
  return Broadcast(xml).ask(query, {.format = format, .syntax = {.fields = std::move(fields)}}).output;
}

TEST_CASE("a field's text stays text in every format") {
  const char* const xml = "<r><a n='1'>x,\"y\"\n\t\\&lt;</a></r>";
  const std::vector<xpath::Field> fields = {{"n", "@n"}, {"a\"b", "."}};
  CHECK(rows(xml, "//a", fields, Format::csv) == "n,\"a\"\"b\"\r\n1,\"x,\"\"y\"\"\n\t\\<\"\r\n");
  CHECK(rows(xml, "//a", fields, Format::tsv) == "n\ta\"b\n1\tx,\"y\"\\n\\t\\\\<\n");
  CHECK(rows(xml, "//a", fields, Format::text) == "1\tx,\"y\"\\n\\t\\\\<\n");
  CHECK(rows(xml, "//a", fields, Format::jsonl) ==
        R"({"label":"1.1","type":"element","fields":{"n":"1","a\"b":"x,\"y\"\n\t\\<"}})"
        "\n");
  CHECK(rows(xml, "//a", fields, Format::xml) ==
        "<row><field name=\"n\">1</field><field name=\"a&quot;b\">x,\"y\"\n\t\\&lt;</field></row>\n");
}

TEST_CASE("a formula gets an apostrophe, and a plain number does not") {
  const char* const xml =
      "<r><a>=1</a><a>+x</a><a>-1+1</a><a>@b</a><a> =c</a><a>-1.5</a><a>+2</a><a>-1e-3</a><a>a=b</a></r>";
  CHECK(rows(xml, "//a", {{"v", "."}}, Format::tsv) ==
        "v\n'=1\n'+x\n'-1+1\n'@b\n' =c\n-1.5\n+2\n-1e-3\na=b\n");
  CHECK(rows("<a>=f(1,2)</a>", "/a", {{"v", "."}}, Format::csv) == "v\r\n\"'=f(1,2)\"\r\n");
}

TEST_CASE("a table has its header without rows, and no row is a blank line") {
  CHECK(rows("<a/>", "//b", {{"v", "."}}, Format::csv) == "v\r\n");
  CHECK(rows("<a/>", "/a", {{"v", "."}}, Format::csv) == "v\r\n\"\"\r\n");
}

TEST_CASE("several queries get a column of their numbers") {
  const Client client{.format = Format::csv, .syntax = {.fields = {{"v", "name()"}}}};
  CHECK(ask(pack_text("<a/>"), {"//b", "/a"}, client).output == "query,v\r\n2,a\r\n");
}

TEST_CASE("a row of an element larger than the cap needs only its fields") {
  const std::string xml = "<r><a k='1'>" +
                          repeat(30'000, [](std::size_t n) { return "<b>" + std::to_string(n) + "</b>"; }) +
                          "</a></r>";
  const Client client{.cap = 256 << 10,
                      .format = Format::text,
                      .syntax = {.fields = {{"k", "@k"}, {"n", "count(b)"}, {"most", "max(b)"}}}};
  CHECK(Broadcast(xml).ask("//a", client).output == "1\t30000\t29999\n");
}

TEST_CASE("the prefix of an xsi:type stays bound") {
  const std::string xsi = "xmlns:i=\"http://www.w3.org/2001/XMLSchema-instance\"";
  const Broadcast broadcast("<m xmlns:t='urn:outer' " + xsi +
                            "><n xmlns:t='urn:t' xmlns:u='urn:u'><e i:type='t:Jam'/>"
                            "<f><g i:type=' u:A'/><g xmlns:u='urn:own' i:type='u:B'/></f></n>"
                            "<t:h xmlns='urn:default'><t:j i:type='Plain'/></t:h></m>");
  CHECK(broadcast.answer("//e") == "<e " + xsi + " i:type=\"t:Jam\" xmlns:t=\"urn:t\"/>\n");
  CHECK(broadcast.answer("//f") == "<f><g " + xsi +
                                       " i:type=\" u:A\" xmlns:u=\"urn:u\"/><g xmlns:u=\"urn:own\" " + xsi +
                                       " i:type=\"u:B\"/></f>\n");
  CHECK(broadcast.answer("//*:j").c_str() == Contains("i:type=\"Plain\" xmlns=\"urn:default\""));
}

TEST_CASE("a value that is taken as a number, and is none, gets one hint") {
  const Broadcast broadcast(
      "<r><a p='8.50 EUR' t='20260301180000 +0000'><b>n/a</b></a><a p='9 EUR'/><a p='3'/></r>");
  for (const char* query :
       {"//a[@p < 10]", "sum(//@p)", "max(//@p)", "//a[@p * 2 > 1]", "//a[number(@p) < 10]"}) {
    const std::string hints = broadcast.ask(query).hints;
    CHECK_MESSAGE(hints.c_str() == Contains("number(translate("), std::string(query));
    CHECK(hints.find('\n') == hints.size() - 1);
  }
  CHECK(broadcast.ask("//a[@t > 20260301120000]").hints.c_str() == Contains("seconds(@t)"));
  CHECK(broadcast.ask("//a[b > 1 or @p = '3']").hints.empty());
}

TEST_CASE("a word that names nothing may lack its quotes") {
  const Broadcast broadcast("<r><title>News</title></r>");
  CHECK(broadcast.ask("/r[title = News]").hints.c_str() == Contains("put it in quotes: \"News\""));
  CHECK(broadcast.ask("/r[titel = 'News']").hints ==
        "nothing is named 'titel'; the nearest name is 'title'\n");
  CHECK(broadcast.ask("//*:titel").hints == "nothing is named '*:titel'; the nearest name is '*:title'\n");
}

}  // namespace
}  // namespace fragcast
